"""The required SNR of each payload, with the designed order and with the standard's."""

import logging
import math
from typing import Any

import numpy as np

import polarlab
from polarlab_design._baselines import standard_order
from polarlab_design._budget import Budget
from polarlab_design._nested.outcome import OrderDesign
from polarlab_design._nested.search import OrderSearch

_POINTS = 6  # about how many run to their cap, for the two orders together
_ERRORS = 200  # a point gets the budget for about so many, if that leaves the fewest payloads
_FEWEST_PAYLOADS, _COUNTABLE = 5, 1e-5
# With less for a point, a search finds no required SNR, and takes dozens of points to give up.
_FEWEST_ERRORS, _FEWEST_RARE_FRAMES = 10, 300_000
_EASY = 8  # so many ordinary frames take the time of a hard one


def compare_with_standard(search: OrderSearch, budget: Budget, least: float) -> OrderDesign:
    """Measure both orders in the rest of the budget, or in the share `least` of it if that is more.

    The payloads are spread evenly over those that the search tested. One that the budget cannot
    measure is listed all the same.
    """
    payloads, end = search.payloads, budget.spent + max(1 - budget.spent, least)
    task, N = payloads[0].task, payloads[0].task.shape.N
    assert task.target_bler is not None
    baseline = f"{standard_order(N)}:N={N}{task.crc_option}"
    affordable = budget.hard_frames_in(end - budget.spent) * task.target_bler / _ERRORS / _POINTS
    count = int(min(max(affordable, _FEWEST_PAYLOADS), len(payloads)))
    needed = _POINTS * _share_of_a_point(task.target_bler, budget)
    count = int(min(count, (end - budget.spent) / needed)) or count
    required: dict[int, tuple[polarlab.Estimate | None, polarlab.Estimate | None]] = {}
    for done, place in enumerate(np.linspace(0, len(payloads) - 1, count).round().astype(int)):
        K, schedule = payloads[place].task.K, payloads[place].schedule
        if (left := end - budget.spent) < needed:
            required[K] = None, None
            continue
        share = max(left / (count - done), needed)
        settings: dict[str, Any] = budget.limits(share / _POINTS) | {"seed": task.seed}
        settings |= {"workers": task.workers, "target_bler": task.target_bler, "progress": False}
        settings |= {"sampler": "auto"} if task.target_bler < _COUNTABLE else {"errors": 10**9}
        start = schedule.channel_for(min(2 * task.target_bler, 0.7), slack=3)
        found = []
        for code in (search.best.cut(K), f"{baseline},K={K}"):
            records = polarlab.run(code, start, task.decoder, **settings)
            budget.used_frames += sum(record.frames for record in records)
            found.append(_required_value(records))
            for doubt in dict.fromkeys(doubt for record in records for doubt in record.doubts):
                logging.getLogger("polarlab").warning(f"A doubt about K={K}: {doubt}")
        required[K] = found[0], found[1]
    quality = polarlab.Quality.required(task.channel, task.plain)
    higher_is_better = quality.place(0.25) > quality.place(0.125)
    gains = {
        K: theirs - ours if higher_is_better else ours - theirs
        for K, (ours, theirs) in required.items()
        if ours and theirs
    }
    return OrderDesign(search.best, baseline, quality.name, required, gains, search.has_arrived)


def _share_of_a_point(target: float, budget: Budget) -> float:
    """The least share of the budget in which a point can show that BLER."""
    hard = max(budget.hard_frames_in(1), 1)
    counted = _FEWEST_ERRORS / target / min(_EASY * hard, budget.frames or math.inf)
    return min(counted, _FEWEST_RARE_FRAMES / hard) if target < _COUNTABLE else counted


def _required_value(records: polarlab.Results) -> polarlab.Estimate | None:
    found = next((record.crossings[0] for record in records if record.crossings), None)
    if not found or found["value"] is None:
        return None
    low, high = found["low"], found["high"]
    return polarlab.Estimate(
        found["value"], -np.inf if low is None else low, np.inf if high is None else high
    )
