"""The cut of the wide layout: a search for the metric up to which candidates survive."""

from polarlab.compiled import inline
from polarlab.compiled.simd import (
    Pointer,
    Vector,
    W,
    compress,
    count,
    greater,
    interleave,
    lane_numbers,
    largest,
    lesser,
    permute_pair,
    scalars,
    smallest,
    splat,
    store,
    where,
)
from polarlab.kit._scl.schedule import MOST
from polarlab.kit._scl.work import ALIVE, CEILING, EMPTY, LEAST, LIMIT, Work


@inline
def limit_at(work: Work, step: Pointer) -> int:
    return min(work.state[LIMIT], step[MOST])


@inline
def _count_up_to(work: Work, bound: int) -> int:
    total = 0
    for v in range(work.layout.vectors(work)):
        total += count(work.candidates[2 * v] <= bound) + count(work.candidates[2 * v + 1] <= bound)
    return total


@inline
def _extremes(work: Work) -> tuple[Vector, Vector]:
    """By lane: the least of the worse children, and the greatest of the better ones."""
    cheapest, worst = splat(EMPTY, lane_numbers(W)), splat(LEAST, lane_numbers(W))
    for v in range(work.layout.vectors(work)):
        one, zero = work.candidates[2 * v], work.candidates[2 * v + 1]
        cheapest = lesser(cheapest, greater(one, zero))
        worst = greater(worst, work.layout.counted(work, v, lesser(one, zero)))
    return cheapest, worst


@inline
def _keep_better(work: Work) -> None:
    for v in range(work.layout.vectors(work)):
        one, zero = work.candidates[2 * v], work.candidates[2 * v + 1]
        work.metrics[v], work.choices[v] = (
            lesser(one, zero),
            2 * work.layout.lanes(v) + where(zero < one, 1, 0),
        )


@inline
def _into_tree_order(work: Work) -> None:
    for v in range(work.layout.vectors(work)):
        one, zero = work.candidates[2 * v], work.candidates[2 * v + 1]
        work.candidates[2 * v], work.candidates[2 * v + 1] = interleave(one, zero)


@inline
def _costliest(work: Work) -> int:
    costliest = splat(LEAST, lane_numbers(W))
    for v in range(2 * work.layout.vectors(work)):
        costliest = greater(costliest, where(work.candidates[v] < EMPTY, work.candidates[v], LEAST))
    return largest(costliest)


@inline
def _drop_last_equal(work: Work, bound: int, surplus: int) -> None:
    candidates, k = scalars(work.candidates), 2 * work.state[ALIVE]
    work.lowest_cut[0] = lesser(work.lowest_cut[0], bound)
    while surplus > 0:
        k -= 1
        equal = candidates[k] == bound
        candidates[k] = EMPTY if equal else candidates[k]
        surplus -= equal


@inline
def _narrowed(work: Work, low: int, high: int) -> tuple[int, int]:
    """Move the limits to metrics that occur, or bisection would take long to isolate a tie."""
    least, most = splat(EMPTY, lane_numbers(W)), splat(LEAST, lane_numbers(W))
    for v in range(2 * work.layout.vectors(work)):
        candidates = work.candidates[v]
        least = lesser(least, where(candidates > low, candidates, EMPTY))
        most = greater(most, where(candidates > high, LEAST, candidates))
    return smallest(least) - 1, largest(most)


@inline
def _bound(work: Work, limit: int, low: int, high: int) -> int:
    """The metric up to which candidates survive, by bisection: nothing is sorted."""
    total = _count_up_to(work, high)
    # Metrics crowd towards the end of a list, and often only the worst path has to go.
    middle = high - 1 if total == limit + 1 else (low + 3 * high) >> 2
    while total > limit and high - low > 1:
        found = _count_up_to(work, middle)
        enough = found >= limit
        low, high = (low if enough else middle), (middle if enough else high)
        if work.rules.MANY_TIES and found != limit:
            low, high = _narrowed(work, low, high)
        total, middle = found if enough else total, (low + high) >> 1
    if total > limit:
        _drop_last_equal(work, high, total - limit)
    return high


@inline
def _keep_up_to(work: Work, bound: int) -> None:
    metrics, choices, lowest = scalars(work.metrics), scalars(work.choices), work.lowest_cut[0]
    alive = 0
    for v in range(2 * work.layout.vectors(work)):
        candidates = work.candidates[v]
        kept = candidates <= bound
        store(metrics, alive, compress(candidates, kept))
        store(choices, alive, compress(work.layout.lanes(v), kept))
        lowest = where(kept, lowest, lesser(lowest, candidates))
        alive += count(kept)
    work.lowest_cut[0], work.state[ALIVE] = lowest, alive
    # Empty lanes repeat the last path's parent, so that the map stays increasing.
    store(metrics, alive, splat(EMPTY, lane_numbers(W)))
    store(choices, alive, splat(choices[max(alive - 1, 0)], lane_numbers(W)))


@inline
def _limits_of_search(work: Work, limit: int, rival: int, worst: int) -> tuple[int, int]:
    """Between which metrics the cut lies, given the least worse child and the worst better one."""
    alive = work.state[ALIVE]
    low = min(rival, worst) - 1 if alive <= limit else LEAST
    high = worst if (alive >= limit) & (worst < EMPTY) else _costliest(work)
    return low, min(high, work.state[CEILING])


@inline
def cut(work: Work, step: Pointer) -> tuple[int, bool]:
    """Keep the best candidates under the ceiling, in order. See `kept` for the result."""
    alive, limit, bound = work.state[ALIVE], limit_at(work, step), work.state[CEILING]
    low, is_crowded = -1, alive >= limit or _count_up_to(work, bound) > limit
    if is_crowded:
        cheapest, by_lane = _extremes(work)
        rival, worst = smallest(cheapest), largest(by_lane)
        if (rival > worst) & (worst <= bound) & (alive == limit):
            _keep_better(work)
            work.lowest_cut[0] = lesser(work.lowest_cut[0], cheapest)
            return worst, False
        low, bound = _limits_of_search(work, limit, rival, worst)
    _into_tree_order(work)
    if is_crowded:
        bound = _bound(work, limit, low, bound)
    _keep_up_to(work, bound)
    return bound, True


@inline
def kept(work: Work, v: int, outcome: tuple[int, bool]) -> tuple[Vector, Vector]:
    """From what `cut` returned: which of a vector's paths went on with a 1, and which with a 0."""
    (bound, in_tree_order), even = outcome, 2 * lane_numbers(W)
    one, zero = work.candidates[2 * v], work.candidates[2 * v + 1]
    if in_tree_order:
        one, zero = permute_pair(one, zero, even), permute_pair(one, zero, even + 1)
    return one <= bound, zero <= bound
