"""The checks of a metric."""

import functools
import json
from collections.abc import Mapping, Set
from typing import Any

import numpy as np
from numpy.typing import NDArray

from polarlab import capabilities
from polarlab._codes.code import Code
from polarlab._errors import InputError
from polarlab._estimators.counting.metric_sums import rows_of
from polarlab._link.link import Link
from polarlab._link.traces import WATCHED, given_by
from polarlab._parts.fields import parameters
from polarlab._parts.interfaces import Batch, Channel, Decoder, Metric
from polarlab._parts.naming import spec_of
from polarlab._parts.registry import registry
from polarlab._results import sums
from polarlab.testing import _samples
from polarlab.testing._trial import Trial, require, shaped, unchanged


def check_metric(trial: Trial, codes: Mapping[str, Code], decoder: Decoder | None) -> None:
    """One code of each sort on each channel."""
    with trial.blame("the traces that it reads"):
        needs, wants = capabilities.needs(trial.part), capabilities.wants(trial.part)
    decoder, sorts = decoder or _decoder_for(needs.keys(), wants.keys()), set()
    for spec, channel in _samples.channels().items():
        for name, code in reversed(list(codes.items())):
            if (sort := (spec, bool(code.crc), bool(code.constraints))) in sorts:
                continue
            label = f"{name}, {spec} and {spec_of(decoder, short=True)}"
            setting = code.block, channel, decoder
            batch = trial.accepted(label, setting, functools.partial(_batch, trial.part, *setting))
            if batch is not None:
                with trial.case(label):
                    _counts_add(trial.part, batch)
                sorts.add(sort)


def _decoder_for(needs: Set[str], wants: Set[str]) -> Decoder:
    """A registered decoder that gives the needed traces and most wanted ones: SC or SCL if so."""
    decoders = {
        name: entry.value()
        for name, entry in registry().entries["decoder"].items()
        if not any(parameter.required for parameter in parameters(entry.value).values())
    }
    gives = {name: set(given_by(decoder)) for name, decoder in decoders.items()}
    gives["scl"].update(WATCHED)
    able = [name for name in decoders if needs <= gives[name]]
    if not able:
        raise InputError(f"No registered decoder gives {', '.join(needs)}. Pass one as decoder=.")
    lacks = {name: len(wants - gives[name]) for name in able}
    return decoders[min(able, key=lambda name: (lacks[name], name not in ("sc", "scl"), name))]


def _batch(metric: Metric, code: Code, channel: Channel, decoder: Decoder) -> Batch:
    link = Link(code, channel, decoder, metrics=[metric])
    frames = link.frames(range(_samples.FRAMES))
    return Batch(code, *frames, link.judge(frames)[0], 0)


def _count(metric: Metric, batch: Batch) -> dict[str, Any]:
    decoded = batch.decoded
    arrays = (
        batch.messages,
        batch.codewords,
        batch.llrs,
        decoded.messages,
        np.asarray(decoded.failed),
    )
    with unchanged("the batch", *arrays, *decoded.counters.values(), *decoded.traces.values()):
        counts = metric.count(batch)
    require(isinstance(counts, Mapping), "count must return a dict of numbers or arrays.")
    return {key: _numbers(key, np.array(count)) for key, count in counts.items()}


def _numbers(key: str, count: NDArray[Any]) -> NDArray[Any]:
    if count.dtype == object and all(type(number) is int for number in count.flat):
        return count  # whole numbers too wide for numpy
    return np.asarray(shaped(f"the count '{key}'", count, count.shape) + 0)


def _counts_add(metric: Metric, batch: Batch) -> None:
    """They add as in a run: a key or the end of an axis that a batch leaves out counts as 0."""
    whole = _count(metric, batch)
    pieces = [_count(metric, rows_of(batch, rows.start, rows.stop)) for rows in _samples.PIECES]
    for key in sorted({key for counts in (whole, *pieces) for key in counts}):
        parts = [counts[key] for counts in pieces if key in counts]
        arrays = [*parts, *([whole[key]] if key in whole else [])]
        advice = "Return sums over the frames, and leave means and ratios to report."
        require(
            len({array.ndim for array in arrays}) == 1,
            f"the count '{key}' must have as many axes in every batch. {advice}",
        )
        shapes = {array.shape for array in arrays}
        shape = tuple(map(max, zip(*shapes, strict=True)))
        total: sums.Sums = {}
        for part in parts:
            total = sums.add(total, {key: _padded(part, shape)})
        found, count = total.get(key, 0), _padded(whole[key], shape) if key in whole else 0
        rounds = any(array.dtype.kind == "f" for array in arrays)
        padding = ", even with zeros added to give them the same shape" if len(shapes) > 1 else ""
        require(
            np.allclose(found, count, rtol=1e-4, atol=1e-4) if rounds else np.all(found == count),
            f"the count '{key}' of a batch is not the sum of those of its parts{padding}. {advice}",
        )
    report = metric.report(whole, _samples.FRAMES)
    require(_is_json(report), f"report must return what JSON can hold, not {report!r:.60}.")


def _padded(count: NDArray[Any], shape: tuple[int, ...]) -> NDArray[Any]:
    padded = np.zeros(shape, float if count.dtype.kind == "f" else object)
    padded[tuple(map(slice, count.shape))] = count[()]
    return padded


def _is_json(value: Any) -> bool:
    try:
        json.dumps(value, default=lambda array: array.tolist())
    except (AttributeError, TypeError):
        return False
    return True
