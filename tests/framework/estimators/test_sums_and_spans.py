import itertools
import json
import math
from fractions import Fraction

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from polarlab._engine.point import WallClock
from polarlab._estimators.counting import spans
from polarlab._estimators.counting.pace import Pace
from polarlab._estimators.counting.tally import Tally, outermost
from polarlab._results import sums

quick = settings(max_examples=60, derandomize=True, deadline=None)
ranges = st.tuples(st.integers(0, 3000), st.integers(1, 900)).map(lambda r: (r[0], sum(r)))


def through_json(value):
    return sums.from_json(json.loads(json.dumps(sums.to_json(value))))


@quick
@given(st.lists(ranges, min_size=1, max_size=6))
def test_overlapping_ranges_hold_each_frame_once(runs):
    pieces = [Tally(*span) for start, stop in runs for span in spans.split(start, stop)]
    assert all(spans.is_span(piece.start, piece.frames) for piece in pieces)
    assert all(spans.is_in_block(piece.start, piece.frames) for piece in pieces)
    kept = [frame for span in outermost(pieces) for frame in range(span.start, span.stop)]
    assert kept == sorted({frame for run in runs for frame in range(*run)})


@quick
@given(st.integers(1, 2**61))
def test_a_block_ends_soon(frames):
    end = spans.block_end(frames)
    assert frames <= end < frames + max(16, frames / 16) and spans.block_end(end) == end


@quick
@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=20))
def test_floats_add_exactly(values):
    assert through_json(sums.of_floats(np.array(values))) == sum(map(Fraction, values))


@quick
@given(st.lists(st.lists(st.integers(-(2**63), 2**63 - 1), max_size=4), min_size=1, max_size=6))
def test_integers_never_overflow_and_short_arrays_are_padded(rows):
    total = {}
    for row in rows:
        total = sums.add(total, {"x": through_json(sums.of_integers(np.array(row, np.int64)))})
    expected = [sum(column) for column in itertools.zip_longest(*rows, fillvalue=0)]
    assert through_json(total["x"]).tolist() == expected


def test_infinities_survive():
    total = through_json(sums.of_floats(np.array([[np.inf, 1, np.inf], [1, 2, -np.inf]])))
    first, second, third = sums.for_report({"x": total})["x"]
    assert (first, second) == (math.inf, 3) and math.isnan(third)


def settled_size(cost):
    pace = Pace(page_size=1024)
    for _ in range(30):
        size = pace.size(0.25, share=10**9)
        pace.note(size, cost(size))
    return size


def test_tasks_take_a_fraction_of_a_second_at_any_speed():
    for rate in (10, 1e3, 1e7):
        assert 0.1 <= settled_size(lambda frames, rate=rate: frames / rate) / rate <= 0.5


def test_a_high_cost_for_each_call_leads_to_large_batches():
    assert settled_size(lambda frames: 0.2 + frames * 1e-5) == 1024


def test_parallel_tasks_share_wall_time():
    clock = WallClock()
    assert sum(clock.charge(1, ended, workers=2) for ended in (1, 1, 2, 2, 10)) == 3
    bunched = WallClock()
    assert sum(bunched.charge(1, 5, workers=2) for _ in range(6)) == 3


def test_a_maximum_is_kept_and_not_added():
    first = {"a (maximum)": 3, "b (maximum)": np.array([5, 1]), "c": 3}
    total = sums.add(first, {"a (maximum)": 2, "b (maximum)": np.array([4, 2, 7]), "c": 2})
    assert sums.plain(total) == {"a (maximum)": 3, "b (maximum)": [5, 2, 7], "c": 5}
