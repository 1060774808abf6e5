"""The lines of `polarlab code`."""

import polarlab
from polarlab_analysis.weights._spectrum import minimum_weight


def distance_line(code: polarlab.Code) -> str:
    """The minimum distance, or its bounds."""
    found = minimum_weight(code)
    if found.distance is None:
        return f"from {found.low} to {found.high} (bounds{_scope(code)})"
    alike = "; some messages are sent alike" if found.distance == 0 else ""
    return f"{found.distance} (exact{_scope(code)}{alike})"


def count_line(code: polarlab.Code) -> str:
    """The number of minimum-weight codewords, or a bound on it."""
    found = minimum_weight(code)
    if found.distance is None:
        return "unknown, because the distance is unknown"
    is_affine = code.outer_check[1].any()
    where = f"at distance {found.low} from each codeword" if is_affine else f"of weight {found.low}"
    words = "codeword" if found.count == 1 else "codewords"
    if found.exact:
        return f"{found.count:,} {words} {where} (exact{_scope(code)})"
    return f"at least {found.count:,} {words} {where} (a bound{_scope(code)})"


def _scope(code: polarlab.Code) -> str:
    if code.segments == 1:
        return ""
    return ", for one segment with no filler" if code.filler else ", for one segment"
