"""The native code file: a JSON object. docs/codes.md lists its fields."""

from typing import Any

import attrs
import numpy as np

from polarlab._codes import matrices
from polarlab._codes.code import Code
from polarlab._codes.validation import require_length
from polarlab._errors import InputError, unknown
from polarlab.maths.crc import Crc
from polarlab.maths.polynomials import may_lack_leading_term

FORMAT = 1

_TYPES = {
    "format": int,
    "N": int,
    "K": int,
    "E": int,
    "information": list,
    "constraints": dict,
    "crc": dict,
    "partitions": list,
    "interleaver": list,
    "convolution": str,
    "systematic": bool,
    "sent": list,
    "shortened": list,
    "segments": int,
    "filler": int,
    "padding": int,
    "message_map": list,
    "checks": list,
}
#: The fields that are lists of rows, each a list of whole numbers.
_MATRICES = ("message_map", "checks")
_TYPE_NAMES = {
    int: "a whole number",
    list: "a list of whole numbers",
    dict: "an object",
    str: "a string",
    bool: "true or false",
}


def code_to_dict(code: Code) -> dict[str, Any]:
    """The content of a code's file. Fields that the code does not use are left out."""
    content: dict[str, Any] = {
        "format": FORMAT,
        "N": code.N,
        "K": code.K,
        "E": code.E,
        "information": code.information.tolist(),
        "constraints": {str(row): list(sources) for row, sources in code.constraints.items()},
    }
    if code.crc:
        used = {name: int(value) for name, value in attrs.asdict(code.crc).items() if value}
        content["crc"] = used | {"polynomial": hex(code.crc.polynomial)}
    if code.convolution:
        content["convolution"] = f"{code.convolution:o}"
    for name in ("partitions", "interleaver", "sent", "shortened"):
        if np.size(indices := getattr(code, name)) and indices is not None:
            content[name] = indices.tolist()
    for name in _MATRICES:
        if (rows := getattr(code, name)) is not None:
            content[name] = rows.tolist()
    for name, default in (("systematic", False), ("segments", 1), ("filler", 0), ("padding", 0)):
        if getattr(code, name) != default:
            content[name] = getattr(code, name)
    return content


def code_from_dict(content: Any) -> Code:
    """The code in a parsed file. Anything unknown or inconsistent is refused."""
    _require_fields(content)
    fields = {key: value for key, value in content.items() if key not in ("format", "K", "E")}
    fields["constraints"] = {
        _number(row, 10, "A key of 'constraints'"): _typed(f"constraints[{row}]", sources, list)
        for row, sources in content.get("constraints", {}).items()
    }
    if len(fields["constraints"]) != len(content.get("constraints", {})):
        raise InputError("'constraints' names one bit twice.")
    if "crc" in content:
        fields["crc"] = _crc(content["crc"])
        written = content["crc"]["polynomial"]
        if "K" not in content and may_lack_leading_term(written):
            raise InputError(
                f"The CRC's polynomial {written} may lack its leading term. Write it with"
                " that term, and confirm its degree by the field 'K'."
            )
    elif content.get("partitions"):
        raise InputError("'partitions' needs 'crc': each part ends with one.")
    if "convolution" in content:
        fields["convolution"] = _number(content["convolution"], 8, "'convolution'")
    if content.get("shortened") and "sent" not in content:  # all other positions, in their order
        require_length(content["N"])
        fields["sent"] = np.setdiff1d(np.arange(content["N"]), content["shortened"])
    code = Code(**fields)
    for name in ("K", "E"):
        if content.get(name, getattr(code, name)) != getattr(code, name):
            raise InputError(
                f"'{name}' is {content[name]}, but the other fields give {getattr(code, name)}."
            )
    if code.message_map is not None:
        matrices.inverse_message_map(code)
    if code.checks is not None:
        matrices.require_checks(code, code.checks)
    return code


def _require_fields(content: Any) -> None:
    if not isinstance(content, dict):
        raise InputError('Expected an object such as {"N": 8, "information": [3, 5, 6, 7]}.')
    if content.get("format", FORMAT) != FORMAT:
        raise InputError(f"'format' is {content['format']!r}; this polarlab reads format {FORMAT}.")
    for key, value in content.items():
        if key not in _TYPES:
            raise unknown("field", key, _TYPES)
        if key in _MATRICES and type(value) is list:
            for row in value:
                _typed(f"{key}[...]", row, list)
        else:
            _typed(key, value, _TYPES[key])
    for key in ("N", "information"):
        if key not in content:
            raise InputError(f"The field '{key}' is missing.")


def _typed(key: str, value: Any, expected: Any) -> Any:
    if type(value) is not expected or (expected is list and set(map(type, value)) - {int}):
        raise InputError(f"'{key}' must be {_TYPE_NAMES[expected]}.")
    return value


def _number(text: Any, base: int, what: str) -> int:
    try:
        return int(text, base)
    except (TypeError, ValueError):
        raise InputError(f"{what} must be a string of base-{base} digits, not {text!r}.") from None


def _crc(content: dict[str, Any]) -> Crc:
    for key in content.keys() - attrs.fields_dict(Crc).keys():
        raise unknown("field of 'crc'", key, attrs.fields_dict(Crc))
    counts = {key: _typed(key, value, int) for key, value in content.items() if key != "polynomial"}
    return Crc(_number(content.get("polynomial"), 16, "The CRC's 'polynomial'"), **counts)
