"""`kit.bp`: batched belief propagation on the polar graph."""

import functools
from collections.abc import Sequence
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from polarlab._codes.code import Code
from polarlab._errors import InputError, unknown
from polarlab._parts import build
from polarlab.kit._bp import lanes, polar, schedule
from polarlab.kit._bp.beliefs import Beliefs, rescaled
from polarlab.kit._bp.lanes import Floats
from polarlab.kit._bp.settings import settings_for, weight_table
from polarlab.kit.lanes.llrs import CERTAIN, batch_and_units


class BpDecoder:
    """BP on the polar graph of one code's mother block (Arikan, 2008). Static frozen bits only.

    Stage s of the graph joins the positions that differ in bit s. `stages` lists them from the
    channel to u, by default n - 1 down to 0. An iteration sweeps all messages from the channel to
    u and back or, with schedule="scan", visits them in SC's order. With `early_stop`, a frame ends
    once it has converged.

    `weights` broadcasts to (iterations, 2, n, N). Entry [t, d, s, j] multiplies, in iteration t,
    the check node's output in the message that leaves stage s at position j: towards u if d is 0,
    and towards the channel if d is 1.

    >>> beliefs = BpDecoder(Code(4, [3]), arithmetic="min-sum")([[1, 2, 3, -1]], soft_u=True)
    >>> beliefs.soft_x.tolist(), beliefs.soft_u.tolist()
    ([[5.0, 5.0, 5.0, 5.0]], [[inf, inf, inf, 5.0]])
    """

    def __init__(
        self,
        code: Code | str,
        iterations: int = 50,
        arithmetic: str = "exact",
        *,
        weights: ArrayLike = 1,
        stages: Sequence[int] | None = None,
        schedule: Literal["bp", "scan"] = "bp",
        early_stop: bool = True,
    ) -> None:
        self._code = code = build.code(code).block
        if code.constraints:
            raise InputError("The polar graph has no place for this code's dynamic frozen bits.")
        if schedule not in ("bp", "scan"):
            raise unknown("schedule", schedule, ("bp", "scan"))
        self._serial, n = schedule == "scan", code.N.bit_length() - 1
        natural = list(range(n))
        bits = natural if stages is None else list(stages)[::-1]
        if sorted(bits) != natural:
            raise InputError(f"stages must list each of 0 to {n - 1} once, not {bits[::-1]}.")

        # Another order of stages is the usual graph, with the bits of each position permuted.
        self._positions = positions = _permuted_positions(bits)
        self._places = None if bits == natural else np.argsort(positions)
        table = weight_table(weights, (iterations, 2, n, code.N), "(iterations, 2, n, N)")
        if table.size > len(table):
            table = table[:, :, bits][..., positions]
        self._variant, self._settings = settings_for(
            code, positions, iterations, early_stop, arithmetic, table
        )

    @functools.cached_property
    def _pruned(self) -> schedule.Schedule:
        frozen = self._code.frozen_mask[self._positions]
        return schedule.build(frozen, serial=self._serial, pruned=True)

    @functools.cached_property
    def _whole(self) -> schedule.Schedule:
        frozen = self._code.frozen_mask[self._positions]
        return schedule.build(frozen, serial=self._serial, pruned=False)

    def __call__(
        self, llrs: ArrayLike, *, priors: ArrayLike | None = None, soft_u: bool = False
    ) -> Beliefs:
        """Decode (frames, N) LLRs.

        `priors` holds LLRs of u, as (N,) or (frames, N); those of frozen bits are ignored. With
        priors or `soft_u`, every message of the graph is computed, which is slower.
        """
        code, is_whole = self._code, soft_u or priors is not None
        to_unit = priors is None and not self._variant.exact
        batch, units = batch_and_units(self._to_graph(llrs), code.N, to_unit=to_unit)
        known = on_graph = np.empty((len(batch), 0), np.float32)
        if is_whole:
            known = _priors(code, 0 if priors is None else priors, batch.shape)
            finite = np.where(code.frozen_mask, known, known.clip(-CERTAIN, CERTAIN))
            on_graph = np.ascontiguousarray(self._to_graph(finite))

        steps = self._whole if is_whole else self._pruned
        found, on_u = lanes.blank_results(*batch.shape), np.empty_like(on_graph)
        memory = polar.memory_for(steps)
        kernel = polar.decoder(self._variant)
        kernel(batch, on_graph, steps, code.systematic, self._settings, memory, found, on_u)
        return Beliefs(
            code,
            self._from_graph(found.codewords),
            self._from_graph(rescaled(found.soft, units)),
            found.iterations,
            found.converged,
            found.tied,
            (self._from_graph(rescaled(on_u, units)), known) if is_whole else None,
        )

    def _to_graph(self, rows: ArrayLike) -> ArrayLike:
        if self._places is None:
            return rows
        return batch_and_units(rows, self._code.N, to_unit=False)[0].take(self._positions, axis=1)

    def _from_graph(self, rows: NDArray) -> NDArray:
        return rows if self._places is None else rows.take(self._places, axis=1)


def _permuted_positions(bits: Sequence[int]) -> NDArray[np.int64]:
    """The positions of the code in the order of a graph whose bit k is the code's bit bits[k]."""
    places = np.arange(1 << len(bits))
    return sum(((places >> k & 1) << bit for k, bit in enumerate(bits)), np.zeros_like(places))


def _priors(code: Code, given: ArrayLike, shape: tuple[int, ...]) -> Floats:
    try:
        priors = np.broadcast_to(np.asarray(given, np.float32), shape)
    except ValueError:
        raise InputError(
            f"priors must have the shape {shape[1:]} or {shape}, not {np.shape(given)}."
        ) from None
    priors = np.where(code.frozen_mask, np.float32(np.inf), priors)
    if np.isnan(priors).any():
        raise InputError("A prior is NaN.")
    return priors
