"""The lines of a results file, each one JSON object. docs/results.md describes them."""

import json
import math
from typing import Any

from polarlab._codes.code import Code
from polarlab._codes.file import code_from_dict, code_to_dict
from polarlab._parts.naming import completed_spec
from polarlab._results import former, large_codes, spans, sums
from polarlab._results.description import Description, MetricName
from polarlab._results.tally import Tally

#: Format 2 adds large codes. Format 3 is "extended" by weighted estimates and false alarms, which
#: an older reader would take for counted block errors. A file says the lowest that it needs.
FORMATS = (1, 2, 3)
HEADERS = HEADER, LARGE_HEADER, WEIGHTED_HEADER = tuple(
    {"type": "polarlab-results", "format": number} for number in FORMATS
)

Line = dict[str, Any]


def header(has_large_codes: bool, is_extended: bool) -> Line:
    return WEIGHTED_HEADER if is_extended else LARGE_HEADER if has_large_codes else HEADER


def encode(line: Line) -> bytes:
    return json.dumps(line, separators=(",", ":")).encode() + b"\n"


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
    return {"type": "metric", "id": metric.id, "spec": metric.spec} | _formerly(metric.id)


def read_metric(line: Line) -> MetricName:
    return MetricName(_typed(line, "id", str), _typed(line, "spec", str))


def point_line(point: Description) -> Line:
    names = ("id", "code", "channel", "decoder", "identity", "settings", "label", "sampler", "sent")
    fields = {name: value for name in names if (value := getattr(point, name))}
    return {"type": "point"} | fields | _formerly(point.identity)


def _formerly(content: Any) -> Line:
    return {"formerly": names} if (names := former.names(content)) else {}


def read_formerly(line: Line) -> dict[str, str]:
    names = _typed(line, "formerly", dict) if "formerly" in line else {}
    return {old: new for old, new in names.items() if former.HASH.fullmatch(new)}


def read_point(line: Line, code: Code) -> Description:
    return Description(
        id=_typed(line, "id", str),
        code=completed_spec(_typed(line, "code", str)),
        channel=completed_spec(_typed(line, "channel", str)),
        decoder=completed_spec(_typed(line, "decoder", str)),
        built_code=code,
        identity=_typed(line, "identity", dict),
        settings=_typed(line, "settings", dict) if "settings" in line else {},
        label=_typed(line, "label", str) if "label" in line else None,
        sampler=_typed(line, "sampler", str) if "sampler" in line else None,
        sent=_typed(line, "sent", str) if "sent" in line["identity"] else None,
    )


def counts_line(point: str, seed: int, span: Tally) -> Line:
    line = {"type": "counts", "point": point, "seed": seed, "start": span.start}
    line |= {"frames": span.frames, "errors": span.errors, "seconds": round(span.seconds, 9)}
    metrics = {
        metric: {key: sums.to_json(value) for key, value in counts.items()}
        for metric, counts in span.metrics.items()
    }
    optional = {"declared": span.declared, "failed": span.failed, "counters": span.counters}
    return line | {key: value for key, value in (optional | {"metrics": metrics}).items() if value}


def read_counts(line: Line) -> tuple[str, int, Tally]:
    """The point's id, the seed and the span. Counts that cannot be true raise ValueError."""
    seed, start, frames, errors = line["seed"], line["start"], line["frames"], line["errors"]
    declared, seconds, failed = line.get("declared", 0), line["seconds"], line.get("failed", [])
    if not all(type(n) is int and n >= 0 for n in (seed, start, frames, errors, declared, *failed)):
        raise ValueError("a count is not a whole number")
    if not (start + frames <= spans.FRAMES and spans.is_span(start, frames)):
        raise ValueError("the frames are not a span")
    if not (max(declared, len(failed)) <= errors <= frames and 0 <= seconds < math.inf):
        raise ValueError("the counts contradict each other")
    if failed != sorted({index for index in failed if start <= index < start + frames}):
        raise ValueError("the failed frames are not ascending frames of the span")
    span = Tally(start, frames, errors, declared, seconds, failed)
    for name, (total, most) in line.get("counters", {}).items():
        if type(total) is not int or type(most) is not int:
            raise ValueError("a counter is not a whole number")
        span.counters[name] = total, most
    for metric, counts in line.get("metrics", {}).items():
        span.metrics[metric] = {key: sums.from_json(value) for key, value in counts.items()}
    return _typed(line, "point", str), seed, span


def _typed(line: Line, key: str, expected: type) -> Any:
    if type(line[key]) is not expected:
        raise ValueError(f"'{key}' has the wrong type")
    return line[key]
