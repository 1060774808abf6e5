"""One step of SC decoding in a pool: from the state before a node to the state after it."""

import numpy as np

from polarlab.compiled import inline
from polarlab.compiled.simd import (
    Pointer,
    Rows,
    Vector,
    W,
    lane_numbers,
    permute,
    scalars,
    splat,
    where,
)
from polarlab.kit._pool.memory import (
    AT,
    F_UPDATES,
    FIRST_SUM,
    G_UPDATES,
    LEVEL,
    SUMS,
    UP,
    USERS,
    VECTOR_LEVEL,
    Pool,
    column_of,
    entries,
    leave,
    llrs_of,
    new_state,
    plan_at,
    top_level,
    vectors_in,
    word_of,
)
from polarlab.kit._scalar import f_exact, penalty_exact
from polarlab.kit.lanes import min_sum


@inline
def sign_of(bit: int) -> float:
    return np.float32(1 - 2 * bit)  # type: ignore[return-value]


@inline
def penalty(pool: Pool, signed_llr: float) -> float:
    """What a bit adds to a metric, given its LLR times its `sign_of`."""
    if pool.is_exact:
        return penalty_exact(np.float64(signed_llr), 0)
    return 0.5 * (abs(signed_llr) - signed_llr)  # a maximum could be compiled to a branch


@inline
def fill_vector(cells: Pointer, size: int) -> None:
    """Repeat a node that is shorter than a vector."""
    for j in range(size, W):
        cells[j] = cells[j - size]


@inline
def frozen_bit(pool: Pool, state: int, i: int) -> int:
    """The value of frozen bit i, if no information bit lies between the state and it."""
    place = plan_at(pool, i)[FIRST_SUM]
    if place == plan_at(pool, i + 1)[FIRST_SUM]:
        return 0
    return entries(pool, state)[SUMS + (place >> 6)] >> (place & 63) & 1


@inline
def _g(above: Rows, word: Rows, last_word: Vector, llrs: Rows, level: int) -> Vector:
    """Returns the first vector of LLRs. Short nodes pass through registers, which is quicker."""
    if level < VECTOR_LEVEL:
        first, second = lane_numbers(W) & ~(1 << level), lane_numbers(W) | (1 << level)
        node = llrs[0] = permute(above[0], second) + last_word * permute(above[0], first)
        return node
    for v in range(vectors_in(level)):
        llrs[v] = above[vectors_in(level) + v] + word[v] * above[v]
    return llrs[0]


@inline
def descend(pool: Pool, i: int, above: Rows, node: Vector, top: int) -> None:
    """From the LLRs of the node of level `top` at bit i, compute those of the node to decode.

    `node` is the first vector of `above`.
    """
    level, lowest = top, plan_at(pool, i)[LEVEL]
    while level > lowest and (pool.is_exact or level > VECTOR_LEVEL):
        level -= 1
        half, count = 1 << level, vectors_in(level)
        llrs = above + -count
        if pool.is_exact:
            for j in range(half):
                scalars(llrs)[j] = f_exact(scalars(above)[j], scalars(above)[half + j])
            fill_vector(scalars(llrs), half)
        else:
            for v in range(count):
                llrs[v] = min_sum.f(above[v], above[count + v])
        above, node = llrs, llrs[0]
    half = 1 << level >> 1
    while half >> lowest:
        above, node = above + -1, min_sum.f(node, permute(node, lane_numbers(W) ^ half))
        above[0], half = node, half >> 1
    entries(pool, 0)[F_UPDATES] += (1 << top) - (1 << lowest)


@inline
def _write_frozen_node(pool: Pool, state: int, level: int, word: Rows) -> float:
    """Write the codeword of the frozen node that starts at a state, and return its penalty."""
    i, size, signs = entries(pool, state)[AT], 1 << level, scalars(word)
    for v in range(vectors_in(level)):
        word[v] = splat(1.0, word[v])
    if plan_at(pool, i)[FIRST_SUM] < plan_at(pool, i + size)[FIRST_SUM]:
        for j in range(size):
            signs[j] = sign_of(frozen_bit(pool, state, i + j))
        for stage in range(level):
            for j in range(size):
                signs[j] *= np.float32(1) if j >> stage & 1 else signs[j + (1 << stage)]
        fill_vector(signs, size)
    total, llrs = 0.0, scalars(llrs_of(pool, state, level))
    for j in range(size):
        total += penalty(pool, llrs[j] * signs[j])
    return total


@inline
def _combine(
    pool: Pool, state: int, level: int, top: int, end: Rows, word: Vector
) -> tuple[int, Vector]:
    """Grow the codeword that ends at `end`, with the vector `word`, from `level` to `top`.

    Returns the state at its first bit, and its last vector.
    """
    while level < min(top, VECTOR_LEVEL):
        is_first_half = (lane_numbers(W) & (1 << level)) == 0
        word *= where(is_first_half, word_of(pool, state, level)[0], splat(1.0, word))
        state, level = entries(pool, state)[UP], level + 1
    end[-1] = word
    while level < top:
        left, count = word_of(pool, state, level), vectors_in(level)
        for v in range(count):
            end[v - 2 * count] = left[v] * end[v - count]
        state, level = entries(pool, state)[UP], level + 1
    return state, word


@inline
def step(pool: Pool, state: int, decision: int) -> tuple[int, float]:
    """Leave a state for the one after its node, which is frozen unless `decision` is 0 or 1.

    Returns the new state, and the penalty of a frozen node.
    """
    i = entries(pool, state)[AT]
    level = plan_at(pool, i)[LEVEL]
    later = i + (1 << level)
    following, top, added = new_state(pool, later), top_level(pool, later), 0.0
    word = word_of(pool, following, top)
    end = word + vectors_in(top)
    if decision < 0:
        added = _write_frozen_node(pool, state, level, end + -vectors_in(level))
        last = end[-1]
    else:
        last = splat(sign_of(decision), end[-1])
    _carry_sums(pool, state, following, i, decision)
    up, last = _combine(pool, state, level, top, end, last)
    entries(pool, following)[UP] = up
    entries(pool, up)[USERS] += 1
    leave(pool, state)
    if later < pool.N:
        llrs = word + -vectors_in(top)
        node = _g(llrs_of(pool, up, top + 1), word, last, llrs, top)
        entries(pool, 0)[G_UPDATES] += 1 << top
        descend(pool, later, llrs, node, top)
    return following, added


@inline
def _carry_sums(pool: Pool, state: int, following: int, i: int, decision: int) -> None:
    before, after = entries(pool, state + SUMS), entries(pool, following + SUMS)
    column, if_one = column_of(pool, i), -np.int64(decision == 1)
    if pool.sum_words == 1:  # the usual case, in which setting up the loop would take longer
        after[0] = before[0] ^ (column[0] & if_one)
        return
    for k in range(pool.sum_words):
        after[k] = before[k] ^ (column[k] & if_one)
