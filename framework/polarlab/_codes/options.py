"""The options that every construction takes, and how they edit its code."""

import bisect
import logging
import numbers
import re
from collections.abc import Sequence
from typing import Any, Literal

import attrs
import numpy as np
from numpy.typing import NDArray

from polarlab import capabilities, limits
from polarlab._codes.code import Code
from polarlab._codes.constraints import convolutional_constraints, random_constraints
from polarlab._codes.validation import require_set
from polarlab._errors import InputError
from polarlab._parts.fields import parameter
from polarlab.maths import polynomials
from polarlab.maths.crc import LONGEST, POLYNOMIALS, Crc

Indices = NDArray[np.int64]
DEFAULT_SEED = 1


def _polynomial(value: Any) -> str | tuple[int, ...] | None:
    """A name or a number as lower-case text, or a list of coefficients."""
    if isinstance(value, tuple | list):
        return tuple(value)
    return None if value is None else str(value).lower()


@attrs.frozen(kw_only=True)
class CodeOptions:
    """Options of every construction."""

    E: int | None = parameter(None, "Bits sent; needs matching.", low=1, high=limits.SENT_BITS)
    matching: Literal["puncture", "shorten", "repeat"] | None = parameter(
        None, "Puncture the first N-E bits, shorten the last N-E, or repeat from the first."
    )
    crc: str | tuple[int, ...] | None = parameter(
        None,
        f"{', '.join(POLYNOMIALS)}, or a polynomial with its leading term: 0xe21, [1,0,1,1].",
        converter=_polynomial,
    )
    freeze: tuple[int, ...] | None = parameter(None, "Information bits to freeze, by index.")
    unfreeze: tuple[int, ...] | None = parameter(None, "Frozen bits to free, by index.")
    dynamic: str | tuple[int, ...] | None = parameter(
        None,
        "Frozen bits: none, random, or a convolution: 133 (octal), [1,1,1].",
        converter=_polynomial,
    )
    seed: int | None = parameter(None, "Seed of dynamic=random (1 if left out).", low=0)
    systematic: bool | None = parameter(None, "Put the message and its CRC in the codeword.")
    crc_width: int | None = parameter(
        None,
        "Bits of the CRC; its leading term may then be left out.",
        low=1,
        high=LONGEST,
        added=True,
    )
    partitions: int | tuple[int, ...] | None = parameter(
        None,
        "Equal parts, or the indices to cut at, as [96,160]; each part ends with a crc.",
        added=True,
    )
    # Reading a spec turns this into K, so a finished construction never holds it.
    rate: float | str | None = parameter(
        None, "In place of K: K = round(rate E), as 0.5 or 1/3.", low=0, high=1, added=True
    )

    def __attrs_post_init__(self) -> None:
        if (self.E is None) != (self.matching is None):
            raise InputError("E and matching=puncture|shorten|repeat go together: give both.")
        is_unnamed = isinstance(self.crc, str) and self.crc not in POLYNOMIALS
        if is_unnamed and not re.fullmatch("0x[0-9a-f]+", str(self.crc)):
            raise InputError(
                f"crc must be one of {', '.join(POLYNOMIALS)} or a polynomial such as 0xe21,"
                f" not '{self.crc}'."
            )
        for name in ("crc_width", "partitions"):
            if getattr(self, name) is not None and self.crc is None:
                raise InputError(f"{name} has no effect without crc=.")
        if isinstance(self.partitions, numbers.Integral) and self.partitions < 1:
            raise InputError(f"partitions must be at least 1, not {self.partitions}.")
        if isinstance(self.dynamic, str) and not re.fullmatch(
            "none|random|[1-7][0-7]{0,20}", self.dynamic
        ):
            raise InputError(
                f"dynamic must be none, random or an octal number like 133, not '{self.dynamic}'."
            )
        if self.seed is not None and self.dynamic != "random":
            raise InputError("seed has no effect without dynamic=random.")
        if self.dynamic == "random" and self.seed is None:
            object.__setattr__(self, "seed", DEFAULT_SEED)


@attrs.frozen
class EditedConstruction:
    """A construction with options. It is a construction too."""

    construction: Any
    options: CodeOptions

    def build(self) -> Code:
        """Build the construction's own code, then apply the options."""
        options, given = self.options, self._own()
        own = _without_matrices(given)
        matching, crc = _rate_matching(own, options), _crc(own, options)
        useless, cuts = _useless_rows(own.N, options), _cuts(own.N, options)
        crc_bits = crc.length * (len(cuts) + 1) if crc else 0
        rows = _edited(self._rows(own, useless, crc_bits), own.N, useless, options)
        code = self._constrained(own, rows)
        if options.matching == "shorten":
            kept = np.setdiff1d(code.constraints.rows, useless).tolist()
            code = attrs.evolve(code, constraints={i: code.constraints.sources_of(i) for i in kept})
        code = attrs.evolve(
            code, crc=crc or code.crc, partitions=cuts or code.partitions, **matching
        )
        if options.systematic is not None:
            convolution = None if options.systematic else code.convolution
            code = attrs.evolve(code, systematic=options.systematic, convolution=convolution)
        if own is not given and _inner(code) == _inner(own):
            message_map = None if code.systematic else given.message_map
            code = attrs.evolve(code, message_map=message_map, checks=given.checks)
        if code.systematic and len(code.partitions):
            logging.getLogger("polarlab").warning(
                "A systematic code holds its CRCs in the codeword, which depends on later bits:"
                " a decoder cannot check them at the ends of the partitions."
            )
        return code

    def _own(self) -> Code:
        """A construction that ranks rows for the final code gives only its size at this point."""
        part = self.construction
        if not capabilities.has_order_for(self.construction):
            return part.build()
        return Code(part.N, np.arange(part.N - part.K, part.N))

    def _rows(self, own: Code, useless: Indices, crc_bits: int) -> Indices:
        """The usable rows. A construction given K is asked for more, to keep that payload."""
        payload = getattr(self.construction, "K", None)
        if payload is None or not attrs.has(type(self.construction)):
            rows = np.setdiff1d(own.information, useless)
            if len(useless) and len(rows) <= crc_bits + own.crc_bits:
                raise InputError(
                    f"E={self.options.E} with matching={self.options.matching} leaves {len(rows)}"
                    f" of this code's {len(own.information)} information bits, and so no payload."
                )
            return rows
        wanted, room = len(own.information) + crc_bits, own.N - len(useless)
        if wanted > room:
            raise InputError(
                f"K={payload} with {crc_bits} CRC bits needs {wanted} bit channels, but has {room}."
            )
        if capabilities.has_order_for(self.construction):
            stand_in = np.setdiff1d(np.arange(own.N), useless)[-payload:]
            final = Code(own.N, stand_in, **_rate_matching(own, self.options))
            order = self.construction.order_for(final)
            return np.sort(order[~np.isin(order, useless)][-wanted:])

        def usable(K: int) -> Indices:
            try:
                code = own if payload == K else attrs.evolve(self.construction, K=K).build()
            except InputError as error:  # it is about a K that the user never gave
                raise _cannot_grow(self.construction, self.options, useless, error) from None
            return np.setdiff1d(code.information, useless)

        sizes = range(payload + crc_bits, payload + crc_bits + len(useless) + 1)
        enough = bisect.bisect_left(sizes, wanted, hi=len(sizes) - 1, key=lambda K: len(usable(K)))
        rows = usable(sizes[enough])
        if len(rows) != wanted:
            raise InputError(f"This construction has no set of exactly {wanted} usable bits.")
        return rows

    def _constrained(self, own: Code, rows: Indices) -> Code:
        """`own` on a new information set, with the frozen bits that the options ask for."""
        dynamic, same_rows = self.options.dynamic, np.array_equal(rows, own.information)
        if not same_rows and (own.interleaver is not None or own.sent is not None):
            raise InputError("A code with its own interleaver or E cannot change its frozen set.")
        if dynamic is None and same_rows:
            return own
        if dynamic is None and capabilities.has_on_rows(self.construction):
            return self.construction.on_rows(own.N, rows)
        sums: Any = {}
        if dynamic is None:
            still_frozen = np.setdiff1d(own.constraints.rows, rows).tolist()
            sums = {i: np.intersect1d(own.constraints.sources_of(i), rows) for i in still_frozen}
            return attrs.evolve(own, information=rows, constraints=sums)
        if self.options.seed is not None:
            sums = random_constraints(own.N, rows, self.options.seed)
        elif dynamic != "none":
            taps = polynomials.octal_convolution("dynamic", dynamic)
            sums = convolutional_constraints(own.N, rows, taps)
        sums = {i: sums.sources_of(i) for i in sums if i not in own.shortened}
        return attrs.evolve(own, information=rows, constraints=sums, convolution=None)


def _without_matrices(code: Code) -> Code:
    """The matrices that a code was given by hold only while its frozen bits stay as they are."""
    if code.message_map is None and code.checks is None:
        return code
    return attrs.evolve(code, message_map=None, checks=None)


def _inner(code: Code) -> Code:
    return Code(code.N, code.information, code.constraints)


def _cannot_grow(part: Any, options: CodeOptions, useless: Indices, error: Exception) -> InputError:
    causes = [] if options.crc is None else ["crc"]
    if len(useless):
        causes.append(f"matching={options.matching}")
    need = f"With {' and '.join(causes)}, this code needs more information bits to keep K={part.K}"
    if attrs.fields(type(part)).K.default is None:  # it may be given K, and says why not this one
        return InputError(f"{need}. {error}")
    return InputError(
        f"{need}, but its set is fixed. To accept a smaller payload, write the code with `polarlab"
        " code --out FILE`, and give these options to file:path=FILE."
    )


def _rate_matching(own: Code, options: CodeOptions) -> dict[str, Any]:
    """The fields of `Code` that E and matching set."""
    N, E = own.N, options.E
    if E is None:
        return {}
    if own.sent is not None or own.segments > 1:
        raise InputError("This code is rate-matched already, so it takes no E.")
    if options.matching == "repeat" and E < N:
        raise InputError(f"matching=repeat needs E of at least N={N}, not {E}.")
    if options.matching != "repeat" and E > N:
        raise InputError(f"matching={options.matching} needs E of at most N={N}, not {E}.")
    if E == N:
        return {}
    if options.matching == "puncture":
        return {"sent": np.arange(N - E, N)}
    return {"sent": np.arange(E) % N, "shortened": np.arange(E, N)}


def _useless_rows(N: int, options: CodeOptions) -> Indices:
    """Puncturing leaves the first rows no capacity, and shortening needs the last ones at 0."""
    E = options.E or N
    return np.arange(N - E) if options.matching == "puncture" else np.arange(E, N)


def _crc(own: Code, options: CodeOptions) -> Crc | None:
    if options.crc is None:
        return None
    if own.crc is not None:
        raise InputError("This code has a CRC already, so it takes no crc.")
    return polynomials.crc_of(options.crc, options.crc_width)


def _cuts(N: int, options: CodeOptions) -> tuple[int, ...]:
    """The rows at which a new partition begins."""
    parts = options.partitions or 1
    if isinstance(parts, Sequence):
        return tuple(parts)
    if parts > N:
        raise InputError(f"N={N} bits cannot be cut into partitions={parts}.")
    if N % parts:
        nearest = ",".join(str(k * N // parts) for k in range(1, min(parts, 9)))
        raise InputError(
            f"N={N} bits cannot be cut into {parts} equal parts. Give the cuts, as"
            f" partitions=[{nearest}{',...' if parts > 9 else ''}]."
        )
    return tuple(range(N // parts, N, N // parts))


def _edited(rows: Indices, N: int, useless: Indices, options: CodeOptions) -> Indices:
    freeze = np.array(options.freeze or (), np.int64)
    unfreeze = np.array(options.unfreeze or (), np.int64)
    require_set(freeze, N, "freeze")
    require_set(unfreeze, N, "unfreeze")
    for name, wrong, reason in (
        ("freeze", np.setdiff1d(freeze, rows), "is frozen already (indices are 0-based)"),
        ("unfreeze", np.intersect1d(unfreeze, rows), "is not frozen (indices are 0-based)"),
        ("unfreeze", np.intersect1d(unfreeze, useless), "rate matching must keep frozen"),
    ):
        if len(wrong):
            raise InputError(f"{name} names bit {wrong[0]}, which {reason}.")
    return np.union1d(np.setdiff1d(rows, freeze), unfreeze)
