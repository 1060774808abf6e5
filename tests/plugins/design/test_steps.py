"""The steps of the search: sampling, successive halving, and the two kinds of proposal."""

import itertools
import math

import attrs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import ndtr

import polarlab
from polarlab.maths.distributions import Distributions
from polarlab_analysis.weights import minimum_weight, weight_counts
from polarlab_design._budget import Budget
from polarlab_design._predictors.competing_paths import TemperedOdds
from polarlab_design._predictors.list_failures import FailureCurve, FailureModel
from polarlab_design._predictors.union_bound import CoveredWords, UnionBound
from polarlab_design._predictors.word_lists import WordLister
from polarlab_design._search import decoding, halving, hard_frames, information_sets
from polarlab_design._search.channel_schedule import ChannelSchedule
from polarlab_design._search.constraints import DENSE, Structure, Tuner, random_code
from polarlab_design._search.hard_frames import priority_sample
from polarlab_design._search.joint_constraints import best_labels
from polarlab_design._search.single_constraint import best_change
from polarlab_design._search.workspace import workspace
from polarlab_design._shape import Shape
from polarlab_design._task import Task


@attrs.frozen
class Unequal:
    """Independent Gaussian LLRs, in which every third position is far less reliable."""

    def prepare(self, code):
        means = np.where(np.arange(code.E) % 3, 6.0, 2.0)
        return lambda bits, rng: rng.normal(means * (1 - 2.0 * bits), np.sqrt(2 * means))


def alike(density, shape):
    return Distributions.alike(density, shape.plain)


def never():
    return False


def compared(task, codes, bler, shape=None):
    bound = UnionBound(shape or task.shape, task.distributions(task.channel), bler)
    masks = np.array([code.frozen_mask for code in codes])
    with workspace(task, Budget(None, 10**5)) as space:
        model, rng = FailureModel.first_guess(task.L), space.generator()
        bounds = {code: WordLister(code, bound, 4096).bound_of(code, rng) for code in codes}
        frames = hard_frames.draw(space, bound.shape, bound.distributions, model, masks, 2048)
        return halving.successive_halving(
            space, bounds, task.channel, bound, frames, space.budget.spent + 0.12
        )


def test_sums_over_a_sample_are_unbiased():
    rng = np.random.default_rng(0)
    sizes, values = rng.exponential(size=40) + 0.1, rng.random(40)
    samples = (priority_sample(sizes, 1 - rng.random(40), 8) for _ in range(4000))
    sums = [values[chosen] @ weights for chosen, weights in samples]
    assert abs(np.mean(sums) - values.sum()) < 4 * np.std(sums) / math.sqrt(len(sums))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("channel", "sizes", "matching"),
    [
        ("biawgn:ebn0=4", {"N": 64}, 0),
        ("bsc:p=0.02", {"E": 50}, 1),
        ("bec:epsilon=0.2", {"E": 54}, -1),
        (Unequal(), {"N": 64}, 0),
        ("biawgn:ebn0=4", {"N": 64, "E": 70, "crc": 6}, 0),
    ],
)
def test_a_candidates_bler_is_that_of_plain_simulation(channel, sizes, matching):
    task = Task(K=28, channel=channel, decoder="scl:L=4", workers=1, **sizes)
    shape = task.shape.matchings()[matching]
    code = random_code(shape, shape.plain.frozen_mask, DENSE, np.random.default_rng(0))
    (plain,) = polarlab.run(code, channel, "scl:L=4", errors=600, workers=1)
    tasks = (attrs.evolve(task, seed=seed) for seed in range(4))
    estimates = [compared(each, [code], plain.bler, shape)[0].bler for each in tasks]
    # The part that is a union bound errs on the high side.
    assert 0.8 < np.mean(estimates) / plain.bler < 1.3


def test_a_sample_reaches_any_depth_and_its_weights_match_the_importances():
    """A repetition code has only the tempered odds e^(-S/2), where S is the sum of its LLRs."""
    shape, model = Shape(16, 1, 16), FailureModel(8, FailureCurve(2, 0.4, 0.5))
    task, masks = Task(N=16, K=1, channel="bsc:p=0.1", decoder="sc"), shape.plain.frozen_mask[None]
    with workspace(task, Budget(1, None)) as space:
        frames = hard_frames.draw(
            space, shape, alike(polarlab.Density.gaussian(4.5), shape), model, masks, 8192
        )
    sums = frames.llrs.sum(axis=1)
    assert frames.weights[sums < 0].sum() == pytest.approx(ndtr(-6), rel=0.2)
    competing_paths = (
        TemperedOdds(frames.llrs, 8, shape.checking).competing_paths(masks)[0].astype(float)
    )
    log_importances = np.minimum(2 / 0.5 * (1 - competing_paths**-0.5), 0) / 2
    assert np.ptp(np.log(frames.weights) + log_importances) < 0.01


def test_halving_drops_a_poor_code_early():
    poor = "pw:N=64,K=32,freeze=[63,62],unfreeze=[8,16]"
    codes = list(map(polarlab.code, [poor, "pw:N=64,K=32", "pw:N=64,K=32,dynamic=random"]))
    task = Task(N=64, K=32, channel="biawgn:ebn0=3", decoder="scl:L=4", workers=1)
    candidates = compared(task, codes, 0.01)
    assert candidates[-1].code == codes[0]
    assert candidates[-1].counts.tries.sum() < candidates[0].counts.tries.sum() / 2


def test_errors_to_low_weight_words_are_left_to_the_bound():
    rng = np.random.default_rng(4)
    noise, code = rng.normal(1.5, 1.7, (2000, 16)).astype(np.float32), polarlab.code("rm:r=2,m=4")
    words = code.encode(list(itertools.product([0, 1], repeat=code.K)))
    nearest = words[(noise @ words.T).argmin(axis=1)].sum(axis=1)
    for tight_below in (1, 5, 7):
        failed = decoding.failures(
            polarlab.link(code, None, "ml"), noise, CoveredWords(np.ones(16, int), tight_below), rng
        )
        assert (failed == (nearest >= tight_below)).all()
    assert decoding.failures(
        polarlab.link(code, None, "sc"), noise, CoveredWords(np.ones(16, int), 17), rng
    ).any()


@given(st.integers(0, 999))
@settings(max_examples=30)
def test_a_change_rules_out_all_of_the_likeliest_words_if_any_can(seed):
    rng = np.random.default_rng(seed)
    columns, secret = rng.integers(2, size=(90, 12), dtype=np.uint8), rng.integers(2, size=12)
    chances, ruled_out = np.repeat([1.0, 1e-3], [60, 30]), rng.integers(2, size=90, dtype=np.uint8)
    ruled_out[:60] = (1 + columns[:60] @ secret) % 2
    change = best_change(columns, 1 - ruled_out, chances, rng)
    assert ((ruled_out + columns[:, change].sum(axis=1)) % 2)[:60].all()


@pytest.mark.parametrize("seed", range(4))
def test_labels_are_the_best_that_brute_force_finds(seed):
    rng, allowed = np.random.default_rng(seed), np.array([3, 3, 3, 2, 1])
    columns, syndromes = rng.integers(2, size=(40, 5), dtype=np.uint8), rng.integers(4, size=40)

    def passing(changes):
        return np.sum(np.bitwise_xor.reduce(columns * changes, axis=1) == syndromes)

    found = best_labels(columns, allowed, syndromes, 1e5, rng)
    assert not (found & ~allowed).any()
    assert passing(found) == min(
        passing(allowed & c) for c in itertools.product(range(4), repeat=5)
    )


def tuned(shape, frozen, bound, structure, rng):
    code = random_code(shape, frozen, structure, rng)
    return Tuner(code, bound, WordLister(code, bound, 4096), structure, rng, never).tuned()


@pytest.mark.parametrize(
    "shape",
    [
        Shape(32, 14, 32),
        Shape(32, 12, 32, polarlab.Crc(0b111)),
        *Shape(32, 12, 27).matchings()[::3],
    ],
)
def test_tuning_lowers_the_exact_union_bound(shape):
    rng, frozen = np.random.default_rng(0), shape.plain.frozen_mask
    bound = UnionBound(shape, alike(polarlab.Density([0, np.inf], [0.1, 0.9]), shape), bler=1e-6)

    def exact(code):
        return sum(n * 0.1**w for w, n in weight_counts(code, shape.E).items())

    code = tuned(shape, frozen, bound, DENSE, rng)
    assert (code.frozen_mask == frozen).all()
    assert exact(code) < np.mean([exact(random_code(shape, frozen, DENSE, rng)) for _ in range(8)])


def test_structure_reaches_the_best_known_distance_of_a_64_32_code():
    shape, rng = Shape(64, 32, 64), np.random.default_rng(0)
    frozen = polarlab.code("ebch:N=64,K=36").frozen_mask.copy()
    frozen[np.flatnonzero(~frozen)[:4]] = True
    bound = UnionBound(shape, alike(polarlab.Density.gaussian(8), shape), bler=1e-7)
    assert minimum_weight(tuned(shape, frozen, bound, Structure(0, 3), rng)).distance == 12


def test_local_search_finds_the_best_information_set_of_a_tiny_code():
    rng = np.random.default_rng(5)
    llrs = rng.normal(4, math.sqrt(8), (1024, 16)).astype(np.float32)
    bound = UnionBound(
        Shape(16, 6, 16), alike(polarlab.Density.gaussian(4), Shape(16, 6, 16)), 0.01
    )
    weights = np.full(1024, 1 / 1024, np.float32)
    prediction = information_sets.Prediction(
        TemperedOdds(llrs, 3, np.ones(16, bool)), weights, FailureCurve(1.5, 2, 0.5), bound, 1, 0
    )
    masks = np.array([~np.isin(range(16), c) for c in itertools.combinations(range(16), 6)])
    found = information_sets.local_search(masks[0], prediction, never, most=16)
    assert found.sum() == 10
    assert prediction(found[None])[0] <= 1.003 * prediction(masks).min()


@pytest.mark.parametrize("channel", ["biawgn", "biawgn:sigma=1", "bsc", "bec", "bec:erasures=9"])
def test_the_schedule_reaches_a_target_on_a_known_curve(channel):
    task = Task(N=512, K=256, channel=channel, decoder="sc", target_bler=1e-5)
    schedule = ChannelSchedule(task)
    for _ in range(9):
        bler = float(ndtr((task.distributions(schedule.channel).average.entropy - 0.46) * 40))
        schedule.advance(bler, lowest=0)
    assert bler == pytest.approx(1e-5, rel=0.25)


def test_the_schedule_ends_at_a_given_point_unless_that_costs_too_much():
    task = Task(N=512, K=256, channel="bec:epsilon=0.3", decoder="sc")
    for lowest, expected in ((0, 0.3), (1e-3, 0.46 - 3.09 / 40)):
        schedule = ChannelSchedule(task)
        for _ in range(12):
            bler = float(ndtr((schedule.channel.epsilon - 0.46) * 40))
            schedule.advance(bler, lowest)
        assert schedule.channel.epsilon == pytest.approx(expected, abs=0.002)
        assert schedule.has_arrived == (lowest == 0)


@pytest.mark.parametrize(("spec", "name"), [("biawgn", "sigma"), ("biawgn", "ebn0"), ("bsc", "p")])
def test_a_value_that_was_typed_as_a_whole_number_moves_freely(spec, name):
    whole = attrs.evolve(polarlab.channel(spec), **{name: int(spec == "biawgn")})
    schedule = ChannelSchedule(Task(N=512, K=256, channel=whole, decoder="sc", target_bler=1e-5))
    assert getattr(schedule.channel, name) % 1
