"""`rate=` in place of `K=`, so that one spec can sweep the length at a fixed rate."""

import re
from collections.abc import Mapping
from typing import Any

from polarlab._errors import InputError


def with_payload(values: Mapping[str, Any]) -> dict[str, Any]:
    """A construction's values, with K = round(rate E) in place of the rate.

    The canonical spec then names K, however the code was asked for.

    >>> with_payload({"N": 256, "E": 200, "rate": "1/3"})
    {'N': 256, 'E': 200, 'K': 67}
    """
    others = {key: value for key, value in values.items() if key != "rate"}
    if "K" in others:
        raise InputError("Give either K or rate, not both.")
    length = others.get("E") or others.get("N")
    if length is None:
        raise InputError("rate needs the length that it is a share of: give N=, or give K=.")
    K = round(_number(values["rate"]) * length)
    if K < 1:
        raise InputError(f"rate={values['rate']} of {length} bits leaves no payload.")
    return others | {"K": K}


def _number(rate: float | str) -> float:
    if isinstance(rate, float):
        return rate
    fraction = re.fullmatch(r"(\d{1,9})/([1-9]\d{0,8})", rate)
    if fraction is None or int(fraction[1]) > int(fraction[2]):
        raise InputError(f"rate must be from 0 to 1, such as 0.5 or 1/3, not {rate}.")
    return int(fraction[1]) / int(fraction[2])
