"""The entry: which kind of part this is, and the checks that all kinds share."""

import inspect
from collections.abc import Iterable, Mapping
from typing import Any, Literal

import attrs
import cloudpickle

from polarlab._codes.code import Code
from polarlab._codes.options import EditedConstruction
from polarlab._errors import InputError, unknown
from polarlab._parts import build, grammar, specs
from polarlab._parts.interfaces import CodeLike, DecoderLike
from polarlab._parts.naming import is_network, spec_of, values_of
from polarlab._parts.registry import registry
from polarlab.testing import _samples
from polarlab.testing._channels import check_channel
from polarlab.testing._constructions import check_construction
from polarlab.testing._decoders import check_decoder
from polarlab.testing._members import check_members
from polarlab.testing._metrics import check_metric
from polarlab.testing._samplers import check_sampler
from polarlab.testing._trial import Report, Trial, progress_display, require

Kind = Literal["code", "channel", "decoder", "metric", "sampler"]
_KINDS: tuple[Kind, ...] = ("code", "channel", "decoder", "metric", "sampler")


def check(
    part: Any,
    *,
    kind: Kind | None = None,
    codes: CodeLike | Iterable[CodeLike] = (),
    decoder: DecoderLike | None = None,
    progress: bool | None = None,
) -> Report:
    """Run the conformance checks on a part, its class or its spec. A fault raises ConformanceError.

    A case that the part refuses with an InputError is skipped, but refusing all is a fault.
    `codes` are the codes to try. By default they are samples with N from 2 to 64, dynamic frozen
    bits, CRCs, systematic encoding and rate matching. `decoder` makes the decisions that a metric
    counts. `kind` is needed only where two kinds share a name. `progress` is shown by default in a
    terminal or a notebook. Passing shows that a part keeps the contract, not that it corrects
    errors well.

    >>> check("rm:r=1,m=3")
    <construction rm:r=1,m=3 passed 1 cases and refused 0>
    """
    if kind is not None and kind not in _KINDS:
        raise unknown("kind", kind, _KINDS)
    kind = kind or (_kind_of_spec(part) if isinstance(part, str) else _kind_of_part(part))
    part = specs.single(kind, part() if isinstance(part, type) else part)
    given = {
        f"the code {spec_of(c, short=True)}": build.code(c) for c in specs.expand("code", codes)
    }
    if (given and kind == "code") or (decoder is not None and kind != "metric"):
        raise InputError("decoder= is only for a metric, and codes= is not for a construction.")
    with progress_display(progress) as show:
        trial = Trial(kind, part, show)
        _check(trial, kind, given, decoder)
    return trial.report()


def _check(
    trial: Trial, kind: Kind, given: Mapping[str, Code], decoder: DecoderLike | None
) -> None:
    part, samples = trial.part, given or _samples.codes()
    with trial.blame("its members"):
        check_members(kind, _class_of(part))
    with trial.blame("its spec"):
        _spec_round_trip(kind, part)
    with trial.blame("being pickled for a worker"):
        cloudpickle.dumps(part)
    if kind == "code":
        check_construction(trial)
    elif kind == "channel":
        check_channel(trial, samples)
    elif kind == "decoder":
        check_decoder(trial, samples)
    elif kind == "sampler":
        check_sampler(trial, given or dict([*samples.items()][::8]))  # each takes a while
    else:
        check_metric(trial, samples, None if decoder is None else build.decoder(decoder))


def _kind_of_spec(spec: str) -> Kind:
    name, entries = grammar.name_in(spec), registry().entries
    kinds = [kind for kind in _KINDS if name in entries[kind]]
    if not kinds:
        raise unknown("part", name, sorted({name for kind in _KINDS for name in entries[kind]}))
    if len(kinds) > 1:
        raise InputError(f"'{name}' is a {' and a '.join(kinds)}. Say which with kind=.")
    return kinds[0]


def _kind_of_part(part: Any) -> Kind:
    if hasattr(part, "build"):
        return "code"
    if hasattr(part, "count") and hasattr(part, "report"):
        return "metric"
    if any(hasattr(part, member) for member in ("counts", "choose", "if_cheaper", "survey")):
        return "sampler"
    if not hasattr(part, "prepare"):
        raise InputError(f"{part!r} is no part: it has no build, prepare, or count and report.")
    arguments = inspect.signature(part.prepare).parameters.keys() - {"self"}
    if "link" in arguments:
        return "sampler"
    return "channel" if len(arguments) == 1 else "decoder"


def _class_of(part: object) -> type:
    return type(part.construction if isinstance(part, EditedConstruction) else part)


def _spec_round_trip(kind: Kind, part: Any) -> None:
    """Results are stored under the spec, so it must tell apart all that can differ."""
    cls = _class_of(part)
    require(
        attrs.has(cls) or not inspect.signature(cls).parameters,
        "its parameters are not in its spec. Make the class @attrs.frozen, with a field for each.",
    )
    if any(is_network(value) for value in values_of(part).values()):
        return  # no spec can hold one, and the identity has its weights
    spec = spec_of(part)
    try:
        read = [_values(copy) for copy in specs.parts_of(cls, kind, spec)]
    except InputError:
        read = []
    require(
        read == [_values(part)],
        f"'{spec}' does not read back as the same part. Annotate each field as int, float, bool,"
        " str, Path, a Literal, a tuple, or polarlab.Channel, Construction, Decoder or Metric.",
    )


def _values(part: Any) -> dict[str, Any]:
    values = values_of(part).items()
    return {k: sorted(v) if isinstance(v, tuple | list | frozenset) else v for k, v in values}
