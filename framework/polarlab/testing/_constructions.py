"""The checks of a construction."""

from typing import Any

import numpy as np

from polarlab import capabilities
from polarlab._codes.code import Code
from polarlab._codes.options import CodeOptions, EditedConstruction
from polarlab._errors import InputError
from polarlab.maths import gf2
from polarlab.testing._trial import Trial, require

_LARGEST_MATRIX = 2048


def check_construction(trial: Trial) -> None:
    """`Code` checks itself when it is made, so what is left is how the construction makes it."""
    construction = trial.part
    with trial.case("build()"):
        code = construction.build()
        require(isinstance(code, Code), f"build must return a polarlab.Code, not {code!r:.60}.")
        require(
            construction.build() == code,
            "it builds another code each time. Take any randomness from a parameter `seed`.",
        )
        if max(code.K, code.E) <= _LARGEST_MATRIX:
            require(
                gf2.rank(code.generator) == code.K,
                "two messages send the same bits. Freeze the bits that puncturing leaves useless.",
            )
        if capabilities.has_on_rows(construction):
            require(
                construction.on_rows(code.N, np.array(code.information)) == code,
                "on_rows must give the code of build() on that code's information set.",
            )
    if (payload := getattr(construction, "K", None)) is not None:
        with trial.case("its parameter K"):
            require(
                code.K == payload == _payload_with_crc(construction, payload),
                f"K={payload} must be the code's payload, also with the option crc=.",
            )


def _payload_with_crc(construction: Any, if_refused: int) -> int:
    try:
        return EditedConstruction(construction, CodeOptions(crc="0x3")).build().K
    except InputError:
        return if_refused
