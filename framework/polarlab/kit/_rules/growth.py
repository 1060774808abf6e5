"""Whether a rule `extend` can never lower a metric, which is what the metric ceiling needs.

That holds if its formula only adds terms that cannot be negative. Rounding changes no sign, so it
then holds in float32 too. Every answer here is False if in doubt.
"""

from polarlab.kit._rules.symbols import Symbol

_NEVER_NEGATIVE = {"abs", "sqrt", "exp2", "penalty_exact", "<", "<=", "==", "!="}
_KEEP_THE_SIGN = {"+", "*", "min", "floor", "round"}  # not negative if no operand is
_DEEPEST = 12  # formulas share their parts, so a search without a limit could take very long


def _is_one_plus_more(symbol: Symbol, depth: int) -> bool:
    return symbol.operation == "+" and any(
        one.is_known and one.value >= 1 and _is_not_negative(rest, depth)
        for one, rest in (symbol.operands, symbol.operands[::-1])
    )


def _is_not_negative(symbol: Symbol, depth: int) -> bool:
    operation, operands = symbol.operation, symbol.operands
    if symbol.is_known:
        return bool(symbol.value >= 0)
    if operation == "argument":
        return symbol.value in ("bit", "frozen", "i")
    if operation in _NEVER_NEGATIVE or not depth:
        return operation in _NEVER_NEGATIVE
    if operation == "log2":
        return _is_one_plus_more(operands[0], depth - 1)
    answers = [_is_not_negative(operand, depth - 1) for operand in operands]
    if operation == "where":
        return all(answers[1:])
    if operation == "/":  # a divisor of -0 would turn the sign
        return answers[0] and operands[1].is_known and bool(operands[1].value > 0)
    return any(answers) if operation == "max" else operation in _KEEP_THE_SIGN and all(answers)


def is_at_least_metric(symbol: Symbol, depth: int = _DEEPEST) -> bool:
    """Whether a formula's value is never under that of the argument `metric`."""
    operation, operands = symbol.operation, symbol.operands
    if operation == "argument" or not depth:
        return operation == "argument" and symbol.value == "metric"
    answers = [is_at_least_metric(operand, depth - 1) for operand in operands]
    if operation == "+":
        pairs = zip(answers, operands[::-1], strict=True)
        return any(is_sure and _is_not_negative(other, depth - 1) for is_sure, other in pairs)
    if operation == "where":
        return all(answers[1:])
    return any(answers) if operation == "max" else operation == "min" and all(answers)
