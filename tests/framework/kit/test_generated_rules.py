"""Random formulas, compiled as rules, against the same formulas in Python."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import polarlab
from polarlab import kit
from polarlab.kit._rules.comparison import evaluated

CODE = polarlab.Code(64, range(32, 64))


def total(terms):
    result = 0
    for term in terms:
        result += term
    return result


def scaled(x, *, options):
    return x * options["by"]


SURROUNDINGS = {"math": math, "np": np, "total": total, "scaled": scaled}
SURROUNDINGS |= {"T": 2.5, "TABLE": [k % 7 - 2.5 for k in range(64)]}
LEAVES = ["llr", "metric", "bit", "i", "kept", "T", "TABLE[i]", "3", "-0.25", "0"]
LEAVES += ["int(0.7 * i)", "int(i**0.5)", "int(3 ** (i % 5))", "(i / 10 > 0.3 * 3)"]
#: On small multiples of 1/4, float32 computes each of these exactly.
FORMS = [
    *(f"({{0}} {sign} {{1}})" for sign in ("+", "-", "<", "<=", "==", "!=", ">", "and", "or")),
    *(f"{name}({{0}})" for name in ("abs", "int", "round", "bool", "math.floor", "math.ceil")),
    "(not {0})",
    "({0} % 3 * {1})",
    "({0} // 2)",
    "min({0}, {1})",
    "max(x for x in ({0}, {1}))",
    "({0} if {1} else {2})",
    "({0} < {1} <= {2})",
    "(int({0}) & 5 ^ int({1}) >> 1)",
    "(-3) ** (int({0}) % 4)",
    "({0} % 4 + 1) ** (int({1}) % 3)",
    "int((int({0}) % 64) ** 0.5)",
    "TABLE[int({0}) % 64 - 64]",
    "total(w * {0} for w in (1, 3))",
    "math.prod(w + {0} % 2 for w in (1, 2))",
    "sum(map(lambda w: w - {0}, (1, 2)))",
    "scaled({0}, options={{'by': {1} % 2}})",
    "sorted([{0}, {1}])[0]",
    "float(np.clip({0}, -2, 3))",
]
#: Python gives these a meaning that symbols cannot notice.
TRAPS = ["(({0} < {1}) is True)", "(bool({0}) is bool({1}))", "math.copysign(1, -int({0}))"]


def formulas(forms, depth):
    if not depth:
        return st.sampled_from(LEAVES)
    parts = st.lists(formulas(forms, depth - 1), min_size=3, max_size=3)
    return st.builds(lambda form, three: f"({form.format(*three)})", st.sampled_from(forms), parts)


def rule_of(texts):
    return eval(f"lambda llr, metric, bit, i, kept: ({', '.join(texts)},)", dict(SURROUNDINGS))


def assert_compiles_to_itself(rule):
    variant = kit.scl(CODE, 2, rules=kit.Rules(sums=rule))._variant
    rng = np.random.default_rng(1)
    samples = [
        {
            "llr": int(rng.integers(-40, 40)) / 4,
            "metric": int(rng.integers(40)) / 4,
            "bit": int(rng.integers(2)),
            "i": k % 64,
            "kept": bool(rng.integers(2)),
        }
        for k in range(192)
    ]
    rows = [sample | {"carried": 0} for sample in samples]
    (found,) = evaluated(variant.module, ("sums",), variant._data, rows)
    assert found.tolist() == [list(map(float, rule(**sample))) for sample in samples]


def check_generated(texts):
    try:
        assert_compiles_to_itself(rule_of(texts))
    except polarlab.InputError as refusal:
        has_trap = " is " in "".join(texts) or "copysign" in "".join(texts)
        if not (has_trap or "branches in a row" in str(refusal)):
            raise


@pytest.mark.parametrize("forms", [FORMS, FORMS + 2 * TRAPS], ids=["supported", "with traps"])
@settings(max_examples=6)
@given(data=st.data())
def test_a_generated_rule_gives_pythons_values_or_is_refused_for_a_trap(forms, data):
    check_generated(data.draw(st.lists(formulas(forms, 2), min_size=3, max_size=3)))


@pytest.mark.slow
@settings(max_examples=100)
@given(st.lists(formulas(FORMS, 2) | formulas(FORMS, 3), min_size=2, max_size=3))
def test_many_generated_rules(texts):
    check_generated(texts)


def test_an_iterator_over_constants_is_not_taken_for_a_counter():
    sums = ["sum(map(lambda w: w - T, (1, 2)))", "sum(filter(None, TABLE))", "sum(reversed(TABLE))"]
    assert_compiles_to_itself(rule_of([f"llr + {each}" for each in sums]))


def test_functions_of_the_bit_have_pythons_steps():
    assert_compiles_to_itself(rule_of([*LEAVES, "(0x1864CFB >> i) & 1", "i and int(64 / i * i)"]))
