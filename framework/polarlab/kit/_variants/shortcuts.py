"""Which of the kernel's shortcuts leave a variant's decisions as they are.

- Frozen nodes are taken whole unless there is an `f`, `g`, `extend` or `settle`, a rule that acts
  at frozen bits, or a limit in exact arithmetic.
- Hard decisions in nodes of free bits need all of that too. They are also off with `sums` or
  `minima`, with a `carry` or `survives` that can tell one hard decision from another, and with
  steering or a check within the node. A list that is not full allows them only if `survives` is a
  threshold on the metric, in min-sum with no limit.
- The metric ceiling is off with `settle`, `sums`, `minima`, `shifts`, `flipped` or `cost`, and with
  an `extend` that might lower a metric.
- A frame whose LLRs have one magnitude is scaled to 1 only if there is no limit, and no rule but
  `forks`.
"""

import numbers

from polarlab._errors import InputError
from polarlab.kit._rules import growth
from polarlab.kit._rules.rules import Rules
from polarlab.kit._rules.tracing import Formulas
from polarlab.kit._scl.schedule import Forks


def own_arithmetic(rules: Rules) -> bool:
    return any((rules.f, rules.g, rules.extend, rules.settle))


def goes_bit_by_bit(rules: Rules, arithmetic: str = "min-sum") -> bool:
    """A frozen node's metric is a sum over its own LLRs only in the built-in arithmetics."""
    rule_needs_it = own_arithmetic(rules) or rules._acts_at_frozen("carry", "survives")
    rule_needs_it |= rules._saturates and arithmetic != "min-sum"
    return rules.bit_by_bit or (rule_needs_it and not rules.forks)


def skips_free_nodes(rules: Rules) -> bool:
    """Whether hard decisions may replace forks that cannot change the list. For `carry` and
    `survives`, the last word is with hard_decisions.py."""
    return rules._given.keys() <= {"carry", "survives"} and not (
        goes_bit_by_bit(rules) or rules.forks
    )


def skips_last_forks(rules: Rules) -> bool:
    """The same within a node that is forked whole, where f and g play no part."""
    return rules._given.keys() <= {"f", "g"}


def takes_ceiling(rules: Rules, formulas: Formulas) -> bool:
    """Whether metrics only grow, and nothing hangs on the worse paths. See ladder.py."""
    if rules.settle or rules.sums or rules.minima:
        return False
    if rules.extend:
        [next_metric] = formulas.results["extend"]
        # A fork within a whole node takes a difference of the rule's answers.
        return not rules.forks and growth.is_at_least_metric(next_metric)
    return True


def forks(rules: Rules, N: int) -> Forks | None:
    """What the rule `forks` says of every kind of node, or None if there is no such rule."""
    if rules.forks is None:
        return None
    kinds = [(level, parity) for level in range(1, N.bit_length()) for parity in (False, True)]
    answers: list[tuple[tuple[int, bool], int]] = []
    for level, parity in kinds:
        count = None if (level, parity) == (1, True) else rules.forks(1 << level, parity)
        if count is None:
            continue
        if not isinstance(count, numbers.Integral) or count < 0:
            raise InputError(f"The rule forks must return a whole number or None, not {count!r}.")
        answers.append(((level, parity), min(int(count), (1 << level) - parity)))
    return tuple(answers)
