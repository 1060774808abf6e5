"""Running rules on symbols, to learn what they compute."""

import linecache
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

from polarlab._errors import InputError
from polarlab.kit._rules.captured import Surroundings
from polarlab.kit._rules.rules import OFFERED, SEVERAL, Rules, code_of
from polarlab.kit._rules.symbols import Graph, Symbol, Undecided, Unsupported

Results = tuple[Symbol, ...]

_MOST_BRANCHES = 12  # in a row; each one doubles the runs
_HERE = Path(__file__).parent


class Formulas:
    """For each rule, its results as symbols; `is_tuple` names those that return a tuple."""

    def __init__(self, rules: Rules, graph: Graph, **fixed: int) -> None:
        """The arguments in `fixed` have those values."""
        self._rules, self.graph, self._fixed = rules, graph, fixed
        self.surroundings = Surroundings(graph)
        self.is_tuple: set[str] = set()
        self.results = {seam: self._traced(seam) for seam in rules._given}

    def carried(self, k: int) -> Symbol:
        return self.graph.leaf("argument", k, f"as_floats(carried[{k}])")

    def _traced(self, seam: str) -> Results:
        rules, graph = self._rules, self.graph
        offered: dict[str, Any] = {
            name: graph.leaf("argument", name, name) for name in OFFERED[seam]
        }
        starts = rules.start if isinstance(rules.start, tuple) else (rules.start,)
        carried = tuple(map(self.carried, range(len(starts))))
        offered["carried"] = carried if isinstance(rules.start, tuple) else carried[0]
        rule = self.surroundings.stand_in(seam, lambda: rules._given[seam])
        try:
            results = self._all_ways(
                seam, lambda: rules._call(seam, offered | self._fixed, rule), {}
            )
            if seam == "carry" and len(results) != len(starts):
                raise Unsupported(f"it returns {len(results)} numbers, but start has {len(starts)}")
            if seam in self.is_tuple and seam not in SEVERAL:
                raise Unsupported("it must return one number")
        except Exception as fault:
            raise InputError(_explained(seam, rules._given[seam], fault)) from None
        return results

    def _all_ways(self, seam: str, run: Callable[[], Any], assumed: dict[int, bool]) -> Results:
        self.graph.assumed = assumed
        try:
            result = run()
        except Undecided as branch:
            if len(assumed) == _MOST_BRANCHES:
                reason = f"it takes over {_MOST_BRANCHES} branches in a row, or loops on its input"
                raise Unsupported(reason).with_traceback(branch.__traceback__) from None
            condition = branch.condition
        else:
            if result is None:
                raise Unsupported("it can end without returning a number")
            if seam == "survives":  # as `a or b` gives a, and not True
                result = assumed.get(id(result), result)
            if isinstance(result, tuple):
                self.is_tuple.add(seam)
            return tuple(map(self.graph.symbol, result if isinstance(result, tuple) else [result]))
        yes, no = (
            self._all_ways(seam, run, assumed | {id(condition): way}) for way in (True, False)
        )
        if len(yes) != len(no):
            raise Unsupported("its branches return different numbers of values")
        return tuple(self.graph.choose(condition, *pair) for pair in zip(yes, no, strict=True))


def _explained(seam: str, rule: Callable[..., Any], fault: Exception) -> str:
    """The fault, at the innermost line that is the author's."""
    reason = str(fault) if isinstance(fault, Unsupported) else f"{type(fault).__name__}: {fault}"
    message = f"The rule {seam} does not compile: {reason.rstrip('.')}."
    frames = [
        f for f in traceback.extract_tb(fault.__traceback__) if Path(f.filename).parent != _HERE
    ]
    if frames:
        return message + _quoted(frames[-1].filename, frames[-1].lineno or 0)
    return message + first_line_of(rule)


def first_line_of(rule: Callable[..., Any]) -> str:
    """The end of a message that shows where a rule is defined."""
    code = code_of(rule)
    return _quoted(code.co_filename, code.co_firstlineno) if code else ""


def _quoted(file: str, number: int) -> str:
    place, line = f"\n  {file}, line {number}", linecache.getline(file, number).strip()
    return f"{place}: {line}" if line else place
