"""Matches the traces that metrics read with those that a decoder gives."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from polarlab import capabilities
from polarlab._errors import InputError
from polarlab._parts.blame import Blame
from polarlab._parts.interfaces import Decoder, Metric
from polarlab._parts.naming import name_of, spec_of
from polarlab._parts.registry import registry

#: The traces that come from watching the passes of any decoder that is built on the kit.
WATCHED = ("cost", "entropy", "lost", "near_misses", "rank")


class Traces(NamedTuple):
    """Arguments by name: of the traces to ask of the decoder itself, of its `observe`, and of a
    watcher. `needed_by` names the metric that cannot do without one of the last kind."""

    provided: dict[str, Any]
    observed: dict[str, Any]
    watched: dict[str, Any]
    needed_by: dict[str, str]


def traces_for(metrics: Iterable[Metric], decoder: Decoder) -> Traces:
    """A trace that a metric needs, and the decoder lacks, is refused."""
    asked = Traces({}, {}, {}, {})
    with Blame("decoder", decoder, "before the run", may_refuse=True):
        provides, gives = capabilities.provides(decoder), given_by(decoder)
    for metric in metrics:
        with Blame("metric", metric, "before the run", may_refuse=True):
            wanted = {
                k: v for k, v in capabilities.wants(metric).items() if k in (*gives, *WATCHED)
            }
            needed = capabilities.needs(metric)
        for name, argument in (wanted | needed).items():
            who = f"The metric {name_of(metric)} needs the trace '{name}'"
            if name in gives:
                source = asked.provided if name in provides else asked.observed
            elif name in WATCHED:
                source = asked.watched
                if name in needed:
                    asked.needed_by[name] = name_of(metric)
            else:
                given = ", ".join(gives) or "no traces"
                raise InputError(
                    f"{who}, but {spec_of(decoder, short=True)} gives {given}.{_givers(name)}"
                )
            if source.setdefault(name, argument) != argument:
                raise InputError(f"{who} with {argument!r}, but another with {source[name]!r}.")
    return asked


def given_by(decoder: object) -> list[str]:
    """The names of all the traces of a decoder, or of its class."""
    return [*capabilities.provides(decoder), *capabilities.observes(decoder)]


def _givers(trace: str) -> str:
    """A sentence that names the decoders whose classes declare a trace."""
    entries = sorted(registry().entries["decoder"].items())
    givers = [name for name, entry in entries if trace in given_by(entry.value)]
    return f" Use {' or '.join(givers)}." if givers else ""
