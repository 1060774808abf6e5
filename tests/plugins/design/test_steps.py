"""The steps of the search: sampling, racing, and the two kinds of proposal."""

import itertools
import math

import attrs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import ndtr

import polarlab
from polarlab_analysis.weights import minimum_weight, weight_counts
from polarlab_design._budget import Budget
from polarlab_design._guides.floor import Floor
from polarlab_design._guides.risk import Chance, Risk
from polarlab_design._guides.rivals import Doubts
from polarlab_design._guides.words import Lister
from polarlab_design._search import decoding, hard_frames, race, rows
from polarlab_design._search.approach import Approach
from polarlab_design._search.constraints import DENSE, Structure, Tuner, random_code
from polarlab_design._search.hard_frames import sample
from polarlab_design._search.labels import best_labels
from polarlab_design._search.parities import best_change
from polarlab_design._search.workspace import workspace
from polarlab_design._shape import Shape
from polarlab_design._task import Task


def never():
    return False


def raced(task, codes, bler, shape=None):
    floor = Floor(shape or task.shape, task.density(task.channel), bler)
    masks = np.array([code.frozen_mask for code in codes])
    with workspace(task, Budget(None, 10**5)) as space:
        risk, rng = Risk.first_guess(task.L), space.generator()
        floors = {code: Lister(code, floor, 4096).floor_of(code, rng) for code in codes}
        frames = hard_frames.draw(space, floor.shape, floor.density, risk, masks, 2048)
        return race.race(space, floors, task.channel, floor, frames, space.budget.spent + 0.12)


def test_sums_over_a_sample_are_unbiased():
    rng = np.random.default_rng(0)
    sizes, values = rng.exponential(size=40) + 0.1, rng.random(40)
    samples = (sample(sizes, 1 - rng.random(40), 8) for _ in range(4000))
    sums = [values[chosen] @ weights for chosen, weights in samples]
    assert abs(np.mean(sums) - values.sum()) < 4 * np.std(sums) / math.sqrt(len(sums))


@pytest.mark.parametrize(
    ("channel", "sizes", "matching"),
    [
        ("biawgn:ebn0=4", {"N": 64}, 0),
        ("bsc:p=0.02", {"E": 50}, 1),
        ("bec:epsilon=0.2", {"E": 54}, -1),
        ("biawgn:ebn0=4", {"N": 64, "E": 70, "crc": 6}, 0),
    ],
)
def test_the_races_bler_is_that_of_plain_simulation(channel, sizes, matching):
    task = Task(K=28, channel=channel, decoder="scl:L=4", workers=1, **sizes)
    shape = task.shape.matchings()[matching]
    code = random_code(shape, shape.plain.frozen_mask, DENSE, np.random.default_rng(0))
    (plain,) = polarlab.run(code, channel, "scl:L=4", errors=600, workers=1)
    tasks = (attrs.evolve(task, seed=seed) for seed in range(4))
    estimates = [raced(each, [code], plain.bler, shape)[0].bler for each in tasks]
    # The part that is a union bound errs on the high side.
    assert 0.8 < np.mean(estimates) / plain.bler < 1.3


def test_a_sample_reaches_any_depth_and_its_weights_match_the_plain_guide():
    """A repetition code has the one doubt e^(-S/2), where S is the sum of its LLRs."""
    shape, risk = Shape(16, 1, 16), Risk(8, Chance(2, 0.4, 0.5))
    task, masks = Task(N=16, K=1, channel="bsc:p=0.1", decoder="sc"), shape.plain.frozen_mask[None]
    with workspace(task, Budget(1, None)) as space:
        frames = hard_frames.draw(space, shape, polarlab.Density.gaussian(4.5), risk, masks, 8192)
    sums = frames.llrs.sum(axis=1)
    assert frames.weights[sums < 0].sum() == pytest.approx(ndtr(-6), rel=0.2)
    rivals = Doubts(frames.llrs, 8, shape.checking).rivals(masks)[0].astype(float)
    log_sizes = np.minimum(2 / 0.5 * (1 - rivals**-0.5), 0) / 2
    assert np.ptp(np.log(frames.weights) + log_sizes) < 0.01


def test_a_race_drops_a_poor_code_early():
    poor = "pw:N=64,K=32,freeze=[63,62],unfreeze=[8,16]"
    codes = list(map(polarlab.code, [poor, "pw:N=64,K=32", "pw:N=64,K=32,dynamic=random"]))
    task = Task(N=64, K=32, channel="biawgn:ebn0=3", decoder="scl:L=4", workers=1)
    runners = raced(task, codes, 0.01)
    assert runners[-1].code == codes[0]
    assert runners[-1].outcomes.tries.sum() < runners[0].outcomes.tries.sum() / 2


def test_errors_to_light_words_are_left_to_the_floor():
    rng = np.random.default_rng(4)
    noise, code = rng.normal(1.5, 1.7, (2000, 16)).astype(np.float32), polarlab.code("rm:r=2,m=4")
    words = code.encode(list(itertools.product([0, 1], repeat=code.K)))
    nearest = words[(noise @ words.T).argmin(axis=1)].sum(axis=1)
    for tight in (1, 5, 7):
        failed = decoding.failures(polarlab.link(code, None, "ml"), noise, tight, rng)
        assert (failed == (nearest >= tight)).all()
    assert decoding.failures(polarlab.link(code, None, "sc"), noise, 17, rng).any()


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


def tuned(shape, frozen, floor, structure, rng):
    code = random_code(shape, frozen, structure, rng)
    return Tuner(code, floor, Lister(code, floor, 4096), structure, rng, never).tuned()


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
    floor = Floor(shape, polarlab.Density([0, np.inf], [0.1, 0.9]), bler=1e-6)

    def bound(code):
        return sum(n * 0.1**w for w, n in weight_counts(code, shape.E).items())

    code = tuned(shape, frozen, floor, DENSE, rng)
    assert (code.frozen_mask == frozen).all()
    assert bound(code) < np.mean([bound(random_code(shape, frozen, DENSE, rng)) for _ in range(8)])


def test_structure_reaches_the_best_known_distance_of_a_64_32_code():
    shape, rng = Shape(64, 32, 64), np.random.default_rng(0)
    frozen = polarlab.code("ebch:N=64,K=36").frozen_mask.copy()
    frozen[np.flatnonzero(~frozen)[:4]] = True
    floor = Floor(shape, polarlab.Density.gaussian(8), bler=1e-7)
    assert minimum_weight(tuned(shape, frozen, floor, Structure(0, 3), rng)).distance == 12


def test_descent_finds_the_best_rows_of_a_tiny_code():
    rng = np.random.default_rng(5)
    llrs = rng.normal(4, math.sqrt(8), (1024, 16)).astype(np.float32)
    floor = Floor(Shape(16, 6, 16), polarlab.Density.gaussian(4), 0.01)
    weights = np.full(1024, 1 / 1024, np.float32)
    forecast = rows.Forecast(
        Doubts(llrs, 3, np.ones(16, bool)), weights, Chance(1.5, 2, 0.5), floor, 1, 0
    )
    masks = np.array([~np.isin(range(16), c) for c in itertools.combinations(range(16), 6)])
    found = rows.descend(masks[0], forecast, never, most=16)
    assert found.sum() == 10
    assert forecast(found[None])[0] <= 1.003 * forecast(masks).min()


@pytest.mark.parametrize("channel", ["biawgn", "biawgn:sigma=1", "bsc", "bec", "bec:erasures=9"])
def test_the_approach_reaches_a_target_on_a_known_curve(channel):
    task = Task(N=512, K=256, channel=channel, decoder="sc", target_bler=1e-5)
    approach = Approach(task)
    for _ in range(9):
        bler = float(ndtr((task.density(approach.channel).entropy - 0.46) * 40))
        approach.advance(bler, lowest=0)
    assert bler == pytest.approx(1e-5, rel=0.25)


def test_the_approach_ends_at_a_given_point_unless_that_costs_too_much():
    task = Task(N=512, K=256, channel="bec:epsilon=0.3", decoder="sc")
    for lowest, expected in ((0, 0.3), (1e-3, 0.46 - 3.09 / 40)):
        approach = Approach(task)
        for _ in range(12):
            bler = float(ndtr((approach.channel.epsilon - 0.46) * 40))
            approach.advance(bler, lowest)
        assert approach.channel.epsilon == pytest.approx(expected, abs=0.002)
        assert approach.has_arrived == (lowest == 0)


@pytest.mark.parametrize(("spec", "name"), [("biawgn", "sigma"), ("biawgn", "ebn0"), ("bsc", "p")])
def test_a_value_that_was_typed_as_a_whole_number_moves_freely(spec, name):
    whole = attrs.evolve(polarlab.channel(spec), **{name: int(spec == "biawgn")})
    approach = Approach(Task(N=512, K=256, channel=whole, decoder="sc", target_bler=1e-5))
    assert getattr(approach.channel, name) % 1
