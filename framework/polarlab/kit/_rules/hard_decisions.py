"""Whether rules notice the bits at which every path just follows its LLR.

The kernel skips a node of such bits without computing their LLRs. That stays exact if `carry`
changes nothing there, and `survives` gives one answer for all of them. The other children must
also stay out of the list: for lack of room, or because `survives` is a threshold that they exceed.
"""

import operator
from typing import Any

from polarlab._errors import InputError
from polarlab.kit._rules.rules import Rules
from polarlab.kit._rules.symbols import Graph, Symbol
from polarlab.kit._rules.tracing import Formulas

_COMPARISONS = {"<": operator.lt, "<=": operator.le, "==": operator.eq, "!=": operator.ne}
#: How the result of each operation moves with each operand.
_SLOPES = {"+": (1, 1), "-": (1, -1), "<": (-1, 1), "<=": (-1, 1)}


def _is_zero(symbol: Symbol) -> bool:
    return symbol.is_known and symbol.value == 0


def _is_llr(symbol: Symbol) -> bool:
    return symbol.operation == "argument" and symbol.value == "llr"


class _WithSign(Graph):
    """Simplifies what follows from the sign of the LLR, which is not 0."""

    sign = 1

    def apply(self, operation: str, *values: Any) -> Symbol:
        operands = [self.symbol(value) for value in values]
        if (
            operation in _COMPARISONS
            and any(map(_is_llr, operands))
            and any(map(_is_zero, operands))
        ):
            return self.symbol(_COMPARISONS[operation](*(self.sign * _is_llr(x) for x in operands)))
        if operation in ("+", "-") and _is_zero(operands[1]):
            return operands[0]
        if operation in ("+", "*") and _is_zero(operands[0]):
            return operands[operation == "+"]
        if operation == "*" and _is_zero(operands[1]):
            return operands[1]
        return super().apply(operation, *operands)

    def choose(self, condition: Any, yes: Any, no: Any) -> Symbol:
        yes, no = self.symbol(yes), self.symbol(no)
        agree = yes.is_known and no.is_known and yes.value == no.value
        return yes if agree else super().choose(condition, yes, no)


def _varies_by_bit(symbol: Symbol, seen: set[int]) -> bool:
    if id(symbol) in seen:
        return False
    seen.add(id(symbol))
    if symbol.operation == "argument":
        return symbol.value in ("llr", "i")
    return any(_varies_by_bit(operand, seen) for operand in symbol.operands)


def go_unnoticed(rules: Rules, N: int) -> bool:
    """False if in doubt."""
    graph = _WithSign(N)
    answers: list[Symbol] = []
    for graph.sign, bit in ((1, 0), (-1, 1)):
        try:
            formulas = Formulas(rules, graph, bit=bit)
        except InputError:  # a branch that no path takes has, say, divided by zero
            return False
        carried = formulas.results.get("carry", ())
        if any(number is not formulas.carried(k) for k, number in enumerate(carried)):
            return False
        answers += formulas.results.get("survives", [graph.symbol(True)])
    answer = graph.choose(graph.leaf("argument", "llr", "llr"), *answers)
    return not _varies_by_bit(answer, set())


def _trend(symbol: Symbol, known: dict[int, int | None]) -> int | None:
    """As the metric grows: 1 if the value never falls, -1 if it never rises, 0 if it is constant,
    and None if that is in doubt."""
    if id(symbol) not in known:
        trends = [_trend(operand, known) for operand in symbol.operands]
        if symbol.operation == "argument":
            known[id(symbol)] = int(symbol.value == "metric")
        elif all(trend == 0 for trend in trends):
            known[id(symbol)] = 0
        elif symbol.operation in _SLOPES and None not in trends:
            pairs = zip(_SLOPES[symbol.operation], trends, strict=True)
            pulls = {slope * trend for slope, trend in pairs if trend}
            known[id(symbol)] = pulls.pop() if len(pulls) == 1 else None
        else:
            known[id(symbol)] = None
    return known[id(symbol)]


def is_threshold(rules: Rules, formulas: Formulas) -> bool:
    """Whether `survives`, if it drops a candidate, drops all worse ones too. False if in doubt."""
    if not rules.survives or not set(rules._names("survives")) <= {"metric", "best"}:
        return False
    [answer] = formulas.results["survives"]
    return answer.operation in ("<", "<=") and _trend(answer, {}) == -1
