"""Simulate polar and Reed-Muller codes."""

import importlib
import importlib.metadata
from typing import TYPE_CHECKING, Any

from polarlab._codes.code import Code
from polarlab._codes.constraints import Constraints, convolutional_constraints, random_constraints
from polarlab._codes.file import code_from_dict, code_to_dict
from polarlab._codes.validation import require_length
from polarlab._errors import InputError, PluginError
from polarlab._estimators.sampler import Sampler
from polarlab._parts.build import channel, code, decoder
from polarlab._parts.fields import REQUIRED, parameter
from polarlab._parts.hooks import hookimpl
from polarlab._parts.interfaces import (
    Batch,
    Bound,
    Channel,
    Construction,
    Decide,
    Decoded,
    Decoder,
    Metric,
    SeededDecide,
    Transmit,
)
from polarlab._parts.naming import spec_of, values_of
from polarlab._parts.quality import Quality
from polarlab._parts.registry import load_plugin
from polarlab._parts.specs import expand
from polarlab._report.results import Results, load
from polarlab._results.estimate import Estimate
from polarlab._results.record import Failures, Record
from polarlab._traffic import Frames, frames
from polarlab.capabilities import is_erasure
from polarlab.maths._density import Density
from polarlab.maths.crc import Crc

if TYPE_CHECKING:
    from polarlab._engine.pools.cores import cores
    from polarlab._engine.replay import Replay, replay
    from polarlab._link.link import Link, decode, link
    from polarlab._link.training import TrainingBatch, batches
    from polarlab._report.compare import Comparison, compare
    from polarlab._report.curves import Curve, curves
    from polarlab._report.plot import plot
    from polarlab._run.api import run
    from polarlab._run.interrupted import Interrupted
    from polarlab._store.compact import compact
    from polarlab._trace.trace import Trace

    __version__: str

# Imported on first use: every plugin and every worker imports this module.
_LAZY = {
    "Comparison": "_report.compare",
    "Curve": "_report.curves",
    "Interrupted": "_run.interrupted",
    "Link": "_link.link",
    "Replay": "_engine.replay",
    "Trace": "_trace.trace",
    "TrainingBatch": "_link.training",
    "batches": "_link.training",
    "compact": "_store.compact",
    "compare": "_report.compare",
    "cores": "_engine.pools.cores",
    "curves": "_report.curves",
    "decode": "_link.link",
    "link": "_link.link",
    "plot": "_report.plot",
    "replay": "_engine.replay",
    "run": "_run.api",
}
_MODULES = ("compiled", "figures", "kit", "sampling", "terminal", "testing", "textfiles")

__all__ = [
    "REQUIRED",
    "Batch",
    "Bound",
    "Channel",
    "Code",
    "Comparison",
    "Constraints",
    "Construction",
    "Crc",
    "Curve",
    "Decide",
    "Decoded",
    "Decoder",
    "Density",
    "Estimate",
    "Failures",
    "Frames",
    "InputError",
    "Interrupted",
    "Link",
    "Metric",
    "PluginError",
    "Quality",
    "Record",
    "Replay",
    "Results",
    "Sampler",
    "SeededDecide",
    "Trace",
    "TrainingBatch",
    "Transmit",
    "batches",
    "channel",
    "code",
    "code_from_dict",
    "code_to_dict",
    "compact",
    "compare",
    "convolutional_constraints",
    "cores",
    "curves",
    "decode",
    "decoder",
    "expand",
    "frames",
    "hookimpl",
    "is_erasure",
    "link",
    "load",
    "load_plugin",
    "parameter",
    "plot",
    "random_constraints",
    "replay",
    "require_length",
    "run",
    "spec_of",
    "values_of",
]


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return importlib.metadata.version("polarlab")
    if name in _MODULES:
        return importlib.import_module(f"polarlab.{name}")
    if name not in _LAZY:
        raise AttributeError(f"module 'polarlab' has no attribute '{name}'")
    return getattr(importlib.import_module(f"polarlab.{_LAZY[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
