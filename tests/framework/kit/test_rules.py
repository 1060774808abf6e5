"""Variants of SCL against their twins, which call the same rules as plain Python."""

import math

import numpy as np
import pytest

import polarlab
from cases import all_messages, integer_llrs, random_code
from polarlab import kit
from polarlab.kit import plain
from polarlab.kit._rules import growth, hard_decisions
from polarlab.kit._rules.symbols import Graph
from polarlab.kit._rules.tracing import Formulas
from polarlab.kit._scl.parity import early_checks
from polarlab.maths.polar import transform

CODES = [
    "5g:N=64,K=24,crc=6,E=52,matching=shorten",
    "pw:N=64,K=30,crc=6,dynamic=random,E=56,matching=puncture",
    "pw:N=128,K=104,crc=6,partitions=2,dynamic=random",
    "nr:link=downlink,A=14,E=100",
]


def every_seam(N, **more):
    """All numbers stay multiples of 1/4, so float32 and float64 agree, ties included."""
    unreliable, offsets = np.arange(N) % 5 > 0, [0.5, 0, 0.25] * 7
    by_place = np.random.default_rng(0).integers(2, size=(N, N // 2)) / 4

    def f(a, b, level, node, position):
        size = max(min(abs(a), abs(b)) - offsets[level] - by_place[node, position], 0)
        return -size if (a < 0) != (b < 0) else size

    def extend(metric, llr, bit, frozen, carried):
        return metric + max(llr * (2 * bit - 1), 0) - (0.5 if frozen else 0.25 * carried[0])

    def carry(carried, llr, bit):
        return carried[0] + (bit != (llr <= 0)), min(carried[1], abs(llr))

    def survives(metric, best, llr, bit, i, carried):
        return metric <= best + 9 and carried[0] < 5 and (unreliable[i] or bit == (llr <= 0))

    rules = {
        "f": f,
        "g": lambda a, b, bit, node, position: min(
            max(b + (-1) ** bit * a, -40), 9 + node + position
        ),
        "extend": extend,
        "settle": lambda metric, best, i: metric - best - i % 3,
        "carry": carry,
        "start": (0, 30),
        "survives": survives,
        "sums": lambda metric, best, kept, rejected, bit: (
            (metric - best) * kept,
            bit * (not kept),
            rejected,
        ),
        "minima": lambda cut, llr, carried, i: min(cut, 50) + carried[1] + llr + i,
    }
    return kit.Rules(**rules | more)


def at_frozen_bits(margin, most):
    def carry(carried, llr, bit, frozen):
        return carried + (frozen and bit != (llr <= 0))

    def survives(metric, best, carried, frozen):
        return metric < best + (margin if frozen else 99) and carried < most

    return kit.Rules(carry=carry, survives=survives, prune="drop", llr_limit=15)


def few_flips(N):
    """No rule notices a hard decision, so nodes of free bits are still skipped."""
    may_fork = np.arange(N) % 7 > 0

    def survives(metric, best, carried, i, llr, bit):
        return (may_fork[i] or bit == (llr <= 0)) and carried < 4 and metric <= best + 12

    def carry(carried, llr, bit):
        return carried + (bit != (llr <= 0))

    return kit.Rules(carry=carry, survives=survives, llr_limit=40, metric_limit=50)


def threshold(margin):
    return kit.Rules(survives=lambda metric, best: metric <= best + margin)


def clipped(metric, llr, bit):
    return metric + min(kit.penalty_min_sum(llr, bit), 6)


def limited_forks(size, parity):
    return None if size == 8 else 3 - parity + size // 32


VARIANTS = {
    "every seam": lambda N: every_seam(N, forks=limited_forks, prune="stop"),
    "frozen bits": lambda N: at_frozen_bits(7, N // 9 + N // 128 * 10),
    "nodes": lambda N: kit.Rules(forks=limited_forks),
    "drop": lambda N: kit.Rules(prune="drop"),
    "skipping": lambda N: few_flips(N),
    "threshold": lambda N: threshold(N / 16),
    "saturating": lambda N: kit.Rules(llr_limit=9 + N // 8, metric_limit=3 + N // 4),
    "steering alone": lambda N: None,
    "clipped": lambda N: kit.Rules(extend=clipped),
}


def random_steering(rng, decoder, shape, L):
    marks = decoder._steerable
    forced = np.where((rng.random(shape) < 0.01) & (marks == 2), rng.integers(0, 2, shape), -1)
    shifts = (rng.random(shape) < 0.04) * (marks > 0) * rng.integers(1, 2 * np.max(L), shape)
    return {"forced": forced, "shifts": shifts}


def assert_equals_twin(code, llrs, L, rules, rng=None):
    decoder = kit.scl(code, L, rules=rules)
    steering = random_steering(rng, decoder, llrs.shape, L) if rng else {}
    best, final = decoder.best(llrs, **steering), decoder(llrs, **steering, cost=True)
    for k, frame in enumerate(llrs):
        own = {name: array[k] for name, array in steering.items()}
        twin = plain.variant(code, frame, L, "min-sum", rules or kit.Rules(), **own)
        order = np.argsort(twin.metrics, kind="stable")[: np.isfinite(twin.metrics).sum()]
        assert final.metrics[k, : len(order)].tolist() == twin.metrics[order].tolist()
        assert np.isinf(final.metrics[k, len(order) :]).all()
        assert (final.codewords[k, : len(order)] == twin.codewords[order]).all()
        assert (final.passed[k, : len(order)] == np.isfinite(twin.eligible_metrics[order])).all()
        assert (best.failed[k], best.unique[k]) == (twin.failed, twin.unique)
        if len(order) or not len(twin.metrics):
            assert (best.codewords[k] == (twin.codewords[twin.best] if len(order) else 0)).all()
        assert twin.failed or best.rank[k] == 1 + order.tolist().index(twin.best)
        assert final.cost["bits"][k] == max(twin.sizes) + 1
        if rules and rules.prune and not rules.survives:
            assert best.stopped_at[k] == max(twin.sizes) + 1
        assert rng or final.cost["sorts"][k] == twin.sorts
        for seam, by_bit in twin.reports.items():
            ours = getattr(best, seam)[..., k, np.searchsorted(code.information, list(by_bit))]
            assert ours.T.tolist() == np.array(list(by_bit.values())).tolist()
    return best


def cases(names, packed, wide):
    """Each layout of a variant takes seconds to compile, so some are left to the slow tests."""
    slow = pytest.mark.slow
    for name in names:
        is_slow = name in ("frozen bits", "skipping", "clipped")
        yield pytest.param(name, packed, marks=slow if is_slow else ())
        yield pytest.param(name, wide, marks=slow if is_slow or name == "drop" else ())


@pytest.mark.parametrize(("name", "sizes"), list(cases(VARIANTS, (1, 4, 6), (1, 21))))
def test_variants_equal_their_twins_ties_included(name, sizes):
    rng, failed = np.random.default_rng(0), []
    for spec in CODES:
        code = polarlab.code(spec)
        for L in sizes:
            noisy = polarlab.frames(code, "biawgn:ebn0=3", L, range(6)).llrs
            llrs, rules = np.round(noisy), VARIANTS[name](code.N)
            failed += assert_equals_twin(code, llrs[:3], L, rules).failed.tolist()
            assert_equals_twin(code, llrs[3:], L, rules, rng)
    assert 0 < sum(failed) < len(failed)


@pytest.mark.parametrize("name", ["every seam", "nodes", "saturating", "steering alone"])
def test_variants_equal_their_twins_on_any_code(name):
    rng = np.random.default_rng(1)
    for _ in range(25):
        code = random_code(rng, 2 << rng.integers(5))
        L = rng.choice([2, 3, 8, 40]) if rng.random() < 0.7 else rng.integers(1, 20, code.N)
        if name != "every seam" or code.crc:
            assert_equals_twin(code, integer_llrs(rng, code, 3), L, VARIANTS[name](code.N), rng)


@pytest.mark.parametrize("whole", [True, False])
def test_saturation_does_not_depend_on_a_frames_neighbours(whole):
    code = polarlab.code("5g:N=256,K=128,crc=11")
    llrs = polarlab.frames(code, "biawgn:ebn0=1.5", 0, range(200)).llrs
    llrs = np.round(llrs) if whole else llrs
    decoder = kit.scl(code, 4, rules=kit.Rules(llr_limit=31, metric_limit=31))
    alone = [decoder(frame[None]).metrics[0] for frame in llrs]
    assert (decoder(llrs).metrics == alone).all()


def test_a_table_that_changes_is_read_again_and_nothing_compiles_twice():
    code = polarlab.code("5g:N=64,K=24,crc=6")
    llrs, margins, scale = (
        integer_llrs(np.random.default_rng(2), code, 40),
        (np.zeros(64), np.zeros(64)),
        1,
    )

    def survives(metric, best, i, bit):
        return metric <= best + scale * margins[bit][i]

    decoder = kit.scl(code, 3, rules=kit.Rules(survives=survives))
    narrow, module = decoder(llrs).metrics, decoder._variant.module
    margins[0][:] = margins[1][:] = 500
    assert (decoder(llrs).metrics == kit.scl(code, 3)(llrs).metrics).all()
    scale = 0.0
    assert (decoder(llrs).metrics == narrow).all()
    assert np.isinf(narrow).any()
    assert decoder._variant.module is module


@pytest.mark.parametrize(
    ("rules", "skips"),
    [
        (few_flips(8), True),
        (kit.Rules(survives=lambda metric, best: metric < best + 3), True),
        (kit.Rules(survives=lambda metric, i: metric < i), False),
        (kit.Rules(survives=lambda llr: abs(llr) < 50), False),
        (kit.Rules(survives=lambda bit: bit), False),
        (kit.Rules(carry=lambda carried, bit: carried + bit), False),
        (kit.Rules(carry=lambda carried: carried / 2), False),
    ],
)
def test_free_nodes_are_skipped_only_if_no_rule_can_tell(rules, skips):
    assert hard_decisions.go_unnoticed(rules, 8) == skips


@pytest.mark.parametrize(
    ("extend", "only_adds"),
    [
        (lambda metric, llr, bit: metric + min(max(llr if bit else -llr, 0), 20), True),
        (lambda metric, llr, bit: metric + abs(llr) / 2 if bit != (llr < 0) else metric, True),
        (lambda metric, llr, bit: math.log1p(math.exp(llr * (2 * bit - 1))) + metric, True),
        (lambda metric, llr, bit: max(metric, kit.penalty_exact(llr, bit)), True),
        (lambda metric, llr, bit: metric + round(kit.penalty_min_sum(llr, bit) * 0.75), True),
        (lambda metric, llr, bit: metric + kit.penalty_min_sum(llr, bit) - 0.1, False),
        (lambda metric, llr, bit: metric + kit.penalty_min_sum(llr, bit) * -1, False),
        (lambda metric, llr, bit: metric + min(abs(llr), -1), False),
        (lambda metric, llr, bit: metric + (llr if bit else 0), False),
        (lambda metric, llr: min(metric + abs(llr), 30), False),
        (lambda metric, llr: 0.9 * metric + abs(llr), False),
        (lambda metric, llr: metric + math.log(0.5 + abs(llr)), False),
        (lambda metric, llr: metric + abs(llr) / -2, False),
        (lambda metric, carried: metric + carried, False),
        (lambda llr: abs(llr), False),
    ],
)
def test_a_metric_is_taken_to_grow_only_if_it_must(extend, only_adds):
    formulas = Formulas(kit.Rules(extend=extend, carry=lambda llr: llr), Graph(8))
    assert growth.is_at_least_metric(*formulas.results["extend"]) == only_adds


@pytest.mark.parametrize(
    ("name", "L"),
    list(cases([name for name in VARIANTS if name not in ("every seam", "steering alone")], 7, 24)),
)
def test_the_ceiling_changes_no_decision_of_a_variant(name, L):
    code = polarlab.code("pw:N=128,K=56,crc=6,partitions=2,dynamic=random")
    _, sent, llrs = polarlab.frames(code, "biawgn:ebn0=1", 3, range(1500))
    decoder = kit.scl(code, L, rules=VARIANTS[name](code.N))
    final, best = decoder(llrs), decoder.best(llrs)
    assert np.array_equal(best.stopped_at, final.stopped_at)
    assert (best.codewords == final.codewords[np.arange(1500), final.passed.argmax(axis=1)])[
        ~best.failed
    ].all()
    assert (best.failed == ~final.passed.any(axis=1)).all()
    assert 0 < (best.codewords != sent).any(axis=1).sum() < 1400


def test_a_metric_that_saturates_in_one_list_only_changes_no_decision():
    """In this frame, the long list gives the short list's answer a greater metric."""
    code = polarlab.code("5g:N=256,K=128")
    llrs = np.round(2 * polarlab.frames(code, "biawgn:ebn0=1.5", 0, [3185]).llrs)
    decoder = kit.scl(code, 16, rules=kit.Rules(llr_limit=31, metric_limit=3))
    assert (decoder.best(llrs).codewords == decoder(llrs).codewords[:, 0]).all()


def test_an_answer_that_passes_its_ceiling_after_the_last_fork_is_found():
    code = polarlab.Code(64, [1, 2, 12, 13, 19, 20, 23])
    llrs = polarlab.frames(code, "biawgn:sigma=1", 0, range(300)).llrs
    decoder = kit.scl(code, 128, rules=threshold(2))
    best = decoder.best(llrs)
    assert not best.failed.any()
    assert (best.codewords == decoder(llrs).codewords[:, 0]).all()


def test_checks_fail_as_early_as_any_could():
    code = polarlab.Code(
        16, range(5, 16), {}, crc=polarlab.Crc(0x13, mask=5), interleaver=np.arange(11) * 4 % 11
    )
    checks = early_checks(code, None)
    valid = transform(code.mother_codewords(all_messages(code.K)))[:, code.information]
    for k, bit in enumerate(code.information):
        words = all_messages(k + 1)
        due = [j for j, last in enumerate(checks.last_bits) if last <= bit]
        passes = (words @ checks.on_information[due, : k + 1].T % 2 == checks.sums[due]).all(axis=1)
        assert {*map(bytes, words[passes])} == {*map(bytes, valid[:, : k + 1].copy())}


def test_an_authors_checks_prune_and_choose():
    code, parity = polarlab.code("rm:r=2,m=4"), np.eye(16, dtype=int)[[3]]
    llrs = integer_llrs(np.random.default_rng(3), code, 20)
    best = assert_equals_twin(code, llrs, 8, kit.Rules(prune="drop", checks=(parity, [1])))
    assert best.codewords[~best.failed, 3].all()
    assert not best.failed.all()


def test_cost_is_the_textbooks():
    code, llrs = polarlab.Code(4, [1, 3]), [[-3, 1, 2, 4]]
    # One path reaches bits 0 and 1, and two reach bits 2 and 3.
    expected = {
        "passes": 1,
        "f_updates": 3 + 2,
        "g_updates": 1 + 2 * 2 + 2,
        "time_steps": 8,
        "bits": 4,
        "living_paths": 6,
        "sorts": 1,
    }
    for steering in ({}, {"shifts": 0}):
        assert kit.scl(code, 2).best(llrs, cost=True, **steering).cost == expected
    one_path = kit.scl(code, 2).best(llrs, cost=True, forced=[-1, 1, -1, -1]).cost
    assert one_path == kit.sc(code)(llrs).cost | {"time_steps": 8}
    assert (one_path["f_updates"], one_path["g_updates"]) == (4, 4)


def test_a_flip_with_one_path_is_that_of_sc():
    code, rng = polarlab.code("pac:N=64,K=30"), np.random.default_rng(4)
    llrs = integer_llrs(rng, code, 50)
    steering = {"flipped": (rng.random(llrs.shape) < 0.1) & ~code.frozen_mask}
    steering["forced"] = np.where(code.frozen_mask, -1, rng.integers(-8, 2, llrs.shape).clip(-1))
    assert (
        kit.scl(code, 1).best(llrs, **steering).codewords
        == kit.sc(code)(llrs, **steering).codewords
    ).all()


@pytest.mark.parametrize(
    ("steering", "reason"),
    [
        ({"flipped": [1, 0, 0, 0]}, "Bit 0 cannot be steered"),
        ({"shifts": [0, -1, 0, 0]}, "negative"),
        ({"forced": [-1, 2, -1, -1]}, "forced holds"),
        ({"forced": [1, 1]}, "shape"),
    ],
)
def test_bad_steering_is_refused(steering, reason):
    with pytest.raises(polarlab.InputError, match=reason):
        kit.scl(polarlab.Code(4, [1, 3]), 2).best(np.ones((1, 4)), **steering)


@pytest.mark.parametrize(
    ("options", "reason"),
    [({"llr_limit": 0}, "above 0"), ({"metric_limit": 7, "forks": limited_forks}, "bit by bit")],
)
def test_bad_limits_are_refused(options, reason):
    with pytest.raises(polarlab.InputError, match=reason):
        kit.Rules(**options)


def test_a_bare_function_is_no_rules():
    with pytest.raises(polarlab.InputError, match=r"kit\.Rules\(survives="):
        kit.scl(polarlab.Code(4, [1, 3]), 2, rules=lambda metric: metric < 9)


def test_the_passes_take_a_spec():
    spec, llrs = CODES[0], np.random.default_rng(0).normal(1, 1, (8, 64))
    code, zeros = polarlab.code(spec), np.zeros((8, 64), np.uint8)
    assert np.array_equal(kit.sc(spec)(llrs).codewords, kit.sc(code)(llrs).codewords)
    assert np.array_equal(kit.scl(spec, 4)(llrs).metrics, kit.scl(code, 4)(llrs).metrics)
    ranks = [kit.scl_observer(one, 4)(llrs, zeros).rank for one in (spec, code)]
    assert np.array_equal(*ranks)


@pytest.mark.parametrize(
    ("survives", "expected"),
    [
        (lambda metric, best: metric <= best + 4, True),
        (lambda metric, best: metric - best < 4, True),
        (lambda metric, best: metric <= 2 * best + 1, True),
        (lambda metric, best: metric >= best + 4, False),
        (lambda metric, best: metric + 4 >= metric + metric - best, False),
        (lambda metric, best: abs(metric - best - 3) > 1, False),
        (lambda metric, best, llr: metric <= best + llr, False),
    ],
)
def test_a_threshold_is_a_rule_that_drops_all_worse_candidates_too(survives, expected):
    rules = kit.Rules(survives=survives)
    assert hard_decisions.is_threshold(rules, Formulas(rules, Graph(8))) == expected
