"""What a rule may say, and what its author is told if it says more."""

import enum
import math

import attrs
import numpy as np
import pytest

import polarlab
from polarlab import kit
from polarlab.kit._rules import comparison
from polarlab.testing import ConformanceError
from polarlab.testing._decoders import Prepared, _twins

RNG = np.random.default_rng(0)
TABLE, GRID = [3.5, -1, 2, 8], np.arange(12.0).reshape(3, 4)


Mode = enum.Enum("Mode", "ON OFF")


@attrs.frozen
class Owner:
    mode: Mode = Mode.ON
    flag: bool = True
    scale: float = 0.75
    steps: tuple = (1, 2, 4)
    rng: np.random.Generator = RNG

    def scaled(self, x, offset=0.5):
        return self.scale * x - offset

    def margin(self):
        return 5 + (self.rng.random() < 1e-9)


OWNER = Owner()


def total_of(terms):
    total = 0
    for term in terms:
        total += term
    return total


def formulas(x, owner):
    whole, size = int(x), abs(x) + 0.01
    total = 0
    for step in owner.steps:
        total += x * step
    return (
        (x // 0.75, x % 3, round(x), math.floor(x), math.ceil(x), whole, np.sign(x), -x / size),
        (math.exp(x), math.log(size), np.log2(size), math.sqrt(size), math.log1p(size)),
        (math.tanh(x), math.atanh(x / 41), np.logaddexp(x, 1), size**1.5, x**3, 2**whole),
        ((-1) ** whole, whole & 5, abs(whole) >> 1, (x > 0) ^ (x > 2), 1 if -2 < x <= 3 else 0),
        (max(x, 0, -x - 5), min([x, 2]), np.clip(x, -1, 2), np.where(x > 1, x, 7), total),
        (TABLE[whole % 4 - 4], GRID[whole % 3, int(x > 0)], GRID[1][whole % 4], GRID.max() * x),
        (owner.scaled(x), owner.steps[whole % 3]),
        (kit.f_exact(x, 1.5), kit.f_min_sum(x, -2), kit.g(x, 1, x > 3), kit.penalty_exact(x, 1)),
        (round(x + 0.013, 1), x * (owner.mode is Mode.ON), x * (owner.flag is True)),
        (max(GRID[whole % 3]), (1, 2, whole) == owner.steps),
        (math.log2(len(owner.steps)) * x, float(not x > 0 and size > 1)),
        (total_of(w * x for w in (1, 3)), math.prod(x + w for w in (1, 2)), int(3 ** (whole % 5))),
        (int((whole * whole) ** 0.5), sum(map(abs, (x, size))), (-2) ** (whole % 4)),
    )


def test_compiled_formulas_agree_with_python():
    owner = Owner()

    def minima(llr):
        return sum(formulas(llr, owner), ())

    values = np.float32(np.r_[np.random.default_rng(0).uniform(-20, 20, 300), -4:4:17j])
    llrs = np.c_[values, np.zeros(len(values))]  # the last bit's LLR is the sum of the two
    decoder = kit.scl(polarlab.Code(2, [1]), 2, rules=kit.Rules(minima=minima))
    expected = np.array([minima(float(x)) for x in values], float).T
    assert decoder.best(llrs).minima[..., 0] == pytest.approx(expected, rel=1e-5, abs=1e-5)


def calls_the_unknown(metric):
    return math.gamma(metric) > 1


def loops_on_its_input(metric):
    while metric > 1:
        metric = metric / 2
    return metric


def misspells(metric):
    return metric < marginn  # noqa: F821


def reads_past_the_table(i):
    return TABLE[i] > 0


def makes_a_list(bit):
    return [0, 1][bit]


def draws(metric):
    return metric < RNG.integers(1)


def counts(metric):
    global COUNT
    COUNT = 1
    return metric


def catches(metric):
    try:
        return math.log(metric)
    except ValueError:
        return 1


def needs_more_bits(llr):
    return (0x1864CFB >> int(llr)) & 1


def is_rare():
    return RNG.random() < 1e-9


def is_rare_anew():
    return np.random.default_rng().random() < 1e-9


def draws_in_a_helper(metric):
    return metric < 5 or is_rare()


def draws_from_a_new_generator(metric):
    return metric < 5 or is_rare_anew()


def draws_in_a_method(metric, owner=OWNER):
    return metric < owner.margin()


def imports_a_draw(metric):
    from random import random

    return metric < 5 or random() < 1e-9


def asks_for_identity(llr):
    is_negative = llr < 0
    return is_negative is True


def asks_for_identity_at_one_value(llr):
    return (llr == 5000) is True


def hashes_past_float32(llr):
    return (int(abs(llr)) * 4099 * 4097 + 1) & 1


def may_not_return(metric):
    if metric < 3:
        return True
    return None


@pytest.mark.parametrize(
    ("rule", "reason", "line"),
    [
        (calls_the_unknown, "cannot call gamma", 1),
        (loops_on_its_input, "loops on its input", 1),
        (misspells, "marginn", 1),
        (reads_past_the_table, "4 entries, but i runs from 0 to 7", 1),
        (makes_a_list, "not a list made in it", 1),
        (draws, "one draw", 1),
        (draws_in_a_helper, "one draw", 1),
        (draws_from_a_new_generator, "one draw", 1),
        (draws_in_a_method, "one draw", 1),
        (imports_a_draw, "one draw", 3),
        (asks_for_identity, "it gives 0, and in Python 1", 0),
        (asks_for_identity_at_one_value, "cannot be tested with `is`", 0),
        (hashes_past_float32, "does not compile to what it says", 0),
        (counts, "assigns to COUNT", 0),
        (catches, "no exceptions", 0),
        (needs_more_bits, "up to 2", 1),
        (may_not_return, "without returning", 0),
        (lambda metrics: True, "unknown argument metrics", 0),
    ],
)
def test_a_rule_that_does_not_compile_is_reported_at_its_line(rule, reason, line):
    with pytest.raises(polarlab.InputError, match=reason) as caught:
        kit.scl(polarlab.code("rm:r=1,m=3"), 2, rules=kit.Rules(survives=rule))
    assert f"test_rule_language.py, line {rule.__code__.co_firstlineno + line}" in str(caught.value)


@pytest.mark.parametrize(
    ("rules", "reason"),
    [
        ({"survives": lambda carried: carried}, "no carry rule"),
        ({"start": 3}, "give a carry rule"),
        ({"carry": lambda bit: (bit, bit)}, "start has 1"),
        ({"checks": ([[1] * 8], [0])}, "only with prune"),
        ({"prune": "drop", "checks": ([[1] * 8], [1])}, "No codeword"),
        ({"prune": "drop"}, "crc="),
        ({"forks": lambda size, parity: 1.5}, "whole number"),
        ({"forks": min, "survives": lambda frozen: frozen}, "one by one"),
        ({"f": lambda a: a}, "too few"),
    ],
)
def test_rules_that_make_no_sense_are_refused(rules, reason):
    with pytest.raises(polarlab.InputError, match=reason):
        kit.scl(polarlab.code("rm:r=1,m=3"), 2, rules=kit.Rules(**rules))


def test_a_sum_that_float32_cannot_hold_is_refused():
    rules = kit.Rules(f=lambda a, b: (kit.f_min_sum(a, b) + 1e9) - 1e9)
    with pytest.raises(polarlab.InputError, match="The rule f does not compile to what it says"):
        kit.scl(polarlab.Code(8, [3, 5, 6, 7]), 2, rules=rules)


@attrs.frozen
class Precise:
    """Right in Python, but float32 cannot hold its sum."""

    def prepare(self, code, channel):
        def f(a, b):
            return (kit.f_min_sum(a, b) + 1e9) - 1e9 + 0 * math.sqrt(a + 1e5)

        return kit.scl(code, 2, rules=kit.Rules(f=f)).decode


def test_nan_is_an_error_and_check_compares_a_variant_with_its_twin(monkeypatch):
    monkeypatch.setattr(comparison, "require_agreement", lambda *_: None)  # as if samples missed it
    code = polarlab.Code(8, [3, 5, 6, 7])
    with pytest.raises(FloatingPointError, match="NaN"):
        Precise().prepare(code, None)(np.full((1, 8), -1e6, np.float32))
    prepared = Prepared(Precise(), polarlab.code("rm:r=2,m=5"), None)
    with pytest.raises(ConformanceError, match="disagree with the same rules in plain Python"):
        _twins(prepared)
