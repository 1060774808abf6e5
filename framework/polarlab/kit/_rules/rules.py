"""`kit.Rules`: what an author may change in list decoding."""

import functools
import inspect
import types
from collections.abc import Callable, Mapping
from typing import Any, Literal

import attrs
from numpy.typing import ArrayLike

from polarlab._errors import InputError

Rule = Callable[..., Any]

_REPORTED = ("metric", "best", "cut", "kept", "rejected", "llr", "bit", "i", "carried")
#: What each rule may name, in the order in which the kernel passes it.
OFFERED = {
    "f": ("a", "b", "level", "node", "position"),
    "g": ("a", "b", "bit", "level", "node", "position"),
    "extend": ("metric", "llr", "bit", "i", "frozen", "carried"),
    "settle": ("metric", "best", "i", "carried"),
    "carry": ("metric", "llr", "bit", "i", "frozen", "carried"),
    "survives": ("metric", "best", "llr", "bit", "i", "frozen", "carried"),
    "sums": _REPORTED,
    "minima": _REPORTED,
}
#: The rules that may return a tuple.
SEVERAL = ("carry", "sums", "minima")
_BY_POSITION = {"f": 2, "g": 3}
#: The arguments that some rule gets by their names.
BY_NAME = {name for seam, names in OFFERED.items() for name in names[_BY_POSITION.get(seam, 0) :]}


@attrs.frozen(kw_only=True, eq=False)
class Rules:
    """Changes to SCL, as plain Python functions of single numbers. Each takes what it names.

    - `f(a, b)` and `g(a, b, bit)` are the updates. Both may also name `level`, `node` and
      `position`: the node has 2^level LLRs, the halves of node k are 2k and 2k + 1 from the root 1
      on, and a is its LLR number `position`.
    - `extend` gives a path's next metric, from `metric`, `llr`, `bit`, `i` and `frozen`.
    - `settle` gives its metric once a bit is over, from `metric`, `best` and `i`.
    - `carry` gives the next value of `carried`, from `metric`, `llr`, `bit` and `i`. That is a
      number or a tuple, at first `start`. Rules from `extend` on may name it.
    - `survives` says whether a candidate may enter the list, from `metric`, `best`, `llr`, `bit`
      and `i`. A frame with no path left ends as a failure.
    - `sums` and `minima` give a number or a tuple for each candidate, which is added up or
      minimised at each information bit. They name what `survives` does, `cut`, `kept`, and
      `rejected`, which is true if `survives` turned the candidate down.
    - `forks(size, parity)` says at how many of a node's weakest LLRs to fork. The node has only
      free bits or, with `parity`, a frozen first bit. None splits the node.

    `carry` and `survives` act at frozen bits too if they name `frozen`.

    The result of g saturates at +-`llr_limit`, and a metric at `metric_limit` above the least that
    a path had before the bit. Unlike a g or extend that says the same, these keep the shortcuts.

    With `prune`, each of the parity `checks` is tested as soon as its last bit is decided. "drop"
    drops the paths that fail, and "stop" ends the frame once all have failed. `checks` is (H, c)
    for H x = c on the codeword, and by default the code's `outer_check`.

    >>> import polarlab
    >>> rules = Rules(survives=lambda metric, best: metric <= best + 1)
    >>> polarlab.kit.plain.variant(polarlab.Code(2, [1]), [1, 2], 2, "min-sum", rules).u.tolist()
    [[0, 0]]
    """

    f: Rule | None = None
    g: Rule | None = None
    extend: Rule | None = None
    settle: Rule | None = None
    carry: Rule | None = None
    start: float | tuple[float, ...] = 0.0
    survives: Rule | None = None
    sums: Rule | None = None
    minima: Rule | None = None
    forks: Callable[[int, bool], int | None] | None = None
    prune: Literal["drop", "stop"] | None = None
    checks: tuple[ArrayLike, ArrayLike] | None = None
    bit_by_bit: bool = False
    llr_limit: float | None = None
    metric_limit: float | None = None
    _arguments: dict[str, tuple[str, ...]] = attrs.field(init=False, factory=dict, repr=False)

    def __attrs_post_init__(self) -> None:
        self._arguments.update({seam: _named(seam, rule) for seam, rule in self._given.items()})
        if self.prune not in (None, "drop", "stop"):
            raise InputError(f"prune is 'drop', 'stop' or None, not {self.prune!r}.")
        if self.checks is not None and self.prune is None:
            raise InputError("checks have an effect only with prune='drop' or prune='stop'.")
        if self.carry is None and self.start != 0:
            raise InputError("start is the first value of what carry updates: give a carry rule.")
        for seam in self._given:
            if self.carry is None and "carried" in self._names(seam):
                raise InputError(f"The rule {seam} names carried, but there is no carry rule.")
        if self.forks and (self.bit_by_bit or self._acts_at_frozen("carry", "survives")):
            raise InputError("forks takes nodes whole, so no rule can see their bits one by one.")
        if any(
            limit is not None and not limit > 0 for limit in (self.llr_limit, self.metric_limit)
        ):
            raise InputError("llr_limit and metric_limit must be above 0.")
        if self.forks and self.metric_limit:
            raise InputError("metric_limit acts bit by bit: with forks, saturate in extend.")

    @property
    def _saturates(self) -> bool:
        return bool(self.llr_limit or self.metric_limit)

    @property
    def _sees_scale(self) -> bool:
        return bool(self._given) or self._saturates

    @property
    def _given(self) -> dict[str, Rule]:
        """The rules that the kernel calls, by name."""
        return {seam: rule for seam in OFFERED if (rule := getattr(self, seam)) is not None}

    def _names(self, seam: str) -> tuple[str, ...]:
        """What a rule takes, in its own order."""
        return self._arguments.get(seam, ())

    def _acts_at_frozen(self, *seams: str) -> bool:
        """Whether one of these rules names `frozen`."""
        return any("frozen" in self._names(seam) for seam in seams)

    def _call(self, seam: str, offered: Mapping[str, Any], rule: Rule | None = None) -> Any:
        """Call a rule, or its stand-in `rule`, with those of `offered` that it names."""
        names, split = self._names(seam), _BY_POSITION.get(seam, 0)
        return (rule or getattr(self, seam))(
            *(offered[name] for name in names[:split]),
            **{name: offered[name] for name in names[split:]},
        )


def code_of(rule: Rule) -> types.CodeType | None:
    """The code that the author wrote, which a `partial` or numba may have wrapped."""
    while isinstance(rule, functools.partial):
        rule = rule.func
    return getattr(rule, "__code__", None)


def _named(seam: str, rule: Rule) -> tuple[str, ...]:
    if not callable(rule):
        raise InputError(f"The rule {seam} must be a function, not {rule!r:.40}.")
    rule = getattr(rule, "py_func", rule)
    parameters = list(inspect.signature(rule).parameters.values())
    offered, split = OFFERED[seam], _BY_POSITION.get(seam, 0)
    rest = parameters[split:]
    unknown = [p.name for p in rest if p.name not in offered[split:] and p.default is p.empty]
    if unknown or len(parameters) < split:
        code = code_of(rule)
        place = f" ({code.co_filename}, line {code.co_firstlineno})" if code else ""
        fault = f"the unknown argument {unknown[0]}" if unknown else "too few arguments"
        takes = f"takes {', '.join(offered[:split])}, and " if split else ""
        raise InputError(
            f"The rule {seam}{place} has {fault}. It {takes}may name {', '.join(offered[split:])}."
        )
    return *offered[:split], *(p.name for p in rest if p.name in offered[split:])
