"""The lines that describe a results file's points. docs/results.md lists their fields.

Each line is one JSON object. The lines that hold the results themselves belong to the estimators.
"""

import json
import math
from typing import Any

import attrs

from polarlab._codes.code import Code
from polarlab._codes.file import code_from_dict, code_to_dict
from polarlab._estimators.protocol import Line, Piece
from polarlab._estimators.stopping import StoppingRule
from polarlab._parts.naming import completed_spec
from polarlab._results.description import Description, MetricName
from polarlab._store import large_codes

#: The format that is written. Every earlier one is read too.
FORMAT = 4
HEADER_TYPE = "polarlab-results"

#: The specs of a point's code, channel, decoder, sampler and sent code.
Specs = tuple[str | None, ...]


def encode(line: Line) -> bytes:
    return json.dumps(line, separators=(",", ":")).encode() + b"\n"


def header(date: float | None = None) -> Line:
    """A file's first line. Its date also tells the file from any other of the same name."""
    line = {"type": HEADER_TYPE, "format": FORMAT}
    return line if date is None else line | {"date": date}


def read_date(line: Line) -> float | None:
    """The date in a header or a point's line, in seconds since 1970."""
    date = line.get("date")
    if date is not None and not (type(date) in (int, float) and 0 <= date < 1e11):
        raise ValueError("'date' is no date")
    return date


def code_line(code: Code) -> Line:
    line, content = {"type": "code", "digest": code.digest}, code_to_dict(code)
    if large_codes.is_large(code):
        return line | {"packed": large_codes.packed(content)}
    return line | {"code": content}


def read_code(line: Line) -> Code:
    code = code_from_dict(
        large_codes.unpacked(line["packed"]) if "packed" in line else line["code"]
    )
    if code.digest != line["digest"]:
        raise ValueError("the code does not match its digest")
    return code


def metric_line(metric: MetricName) -> Line:
    return {"type": "metric", "id": metric.id, "spec": metric.spec}


def read_metric(line: Line) -> MetricName:
    return MetricName(_typed(line, "id", str), _typed(line, "spec", str))


def point_line(point: Description, rule: StoppingRule | None, date: float | None = None) -> Line:
    """`date` is needed only where the point's results are older than the file."""
    names = ("id", "code", "channel", "decoder", "identity", "settings", "label", "sampler", "sent")
    fields = {name: getattr(point, name) for name in names} | {"date": date}
    if rule is not None:
        fields["limits"] = attrs.asdict(rule, filter=lambda field, value: value != field.default)
    return {"type": "point"} | {name: value for name, value in fields.items() if value}


def read_point(line: Line, code: Code) -> Description:
    return Description(
        id=_typed(line, "id", str),
        code=_spec(line, "code"),
        channel=_spec(line, "channel"),
        decoder=_spec(line, "decoder"),
        built_code=code,
        identity=_typed(line, "identity", dict),
        settings=_typed(line, "settings", dict) if "settings" in line else {},
        label=_typed(line, "label", str) if "label" in line else None,
        sampler=_typed(line, "sampler", str) if "sampler" in line else None,
        sent=_typed(line, "sent", str) if "sent" in line["identity"] else None,
    )


def read_specs(line: Line) -> Specs:
    """`specs_of(read_point(line, ...))`, for which no code has to be read."""
    parts = (_spec(line, kind) for kind in ("code", "channel", "decoder"))
    others = (_typed(line, key, str) if key in line else None for key in ("sampler", "sent"))
    return *parts, *others


def specs_of(point: Description) -> Specs:
    return point.code, point.channel, point.decoder, point.sampler, point.sent


def read_rule(line: Line) -> StoppingRule | None:
    """The limits of the run that wrote a point's line. Formats 1 to 3 have none."""
    if "limits" not in line:
        return None
    limits: dict[str, Any] = {}
    for name, value in _typed(line, "limits", dict).items():
        is_list = name in ("targets", "shard")
        if not all(0 <= number < math.inf for number in (value if is_list else [value])):
            raise ValueError(f"the limit '{name}' is no number")
        limits[name] = tuple(value) if is_list else value
    return StoppingRule(**limits)


def piece_line(point: str, seed: int, piece: Piece) -> Line:
    line = piece.line()
    return {"type": line["type"], "point": point, "seed": seed} | line


def read_seed(line: Line) -> int:
    """The seed of a piece. Format 3 gave none to the line that only names a point's metrics."""
    seed = line.get("seed", 0) if line["type"] == "reports" else line["seed"]
    if type(seed) is not int or seed < 0:
        raise ValueError("the seed is not a whole number")
    return seed


def _spec(line: Line, kind: str) -> str:
    return completed_spec(_typed(line, kind, str))


def _typed(line: Line, key: str, expected: type) -> Any:
    if type(line[key]) is not expected:
        raise ValueError(f"'{key}' has the wrong type")
    return line[key]
