"""Compiles every kernel, and lets the decoder refuse the job, before the clock starts."""

import numpy as np

import polarlab
import polarlab_analysis
import polarlab_samplers
from polarlab_design._budget import Budget
from polarlab_design._predictors.competing_paths import TemperedOdds
from polarlab_design._predictors.list_failures import FailureModel
from polarlab_design._predictors.union_bound import UnionBound
from polarlab_design._predictors.word_lists import WordLister
from polarlab_design._search import hard_frames
from polarlab_design._search.channel_schedule import ChannelSchedule
from polarlab_design._search.constraints import DENSE, random_code
from polarlab_design._search.joint_constraints import best_labels
from polarlab_design._search.single_constraint import best_change
from polarlab_design._search.workspace import workspace
from polarlab_design._task import Task


def warm_up(task: Task) -> None:
    shape, channel, rng = task.shape, ChannelSchedule(task).channel, np.random.default_rng(0)
    code = random_code(shape, shape.plain.frozen_mask, DENSE, rng)
    link = polarlab.link(code, channel, task.decoder)
    link.decode(link.send(np.zeros((2, task.K)), rng=0))
    task.distributions(channel).announce(channel)
    if task.seconds:
        _compile(rng)


def _compile(rng: np.random.Generator) -> None:
    tiny = Task(N=8, K=4, channel="biawgn:ebn0=0", decoder="sc", workers=1)
    code, distributions = tiny.plain, tiny.distributions(tiny.channel)
    with workspace(tiny, Budget(None, None)) as space:
        masks = code.frozen_mask[None]
        frames = hard_frames.draw(
            space, tiny.shape, distributions, FailureModel.first_guess(1), masks, 1
        )
    TemperedOdds(frames.llrs, 2, tiny.shape.checking).competing_paths(masks)
    WordLister(code, UnionBound(tiny.shape, distributions, 1e-3), 256).bound_of(code, rng)
    bits = np.ones((1, 1), np.uint8)
    best_change(bits, bits[0], np.ones(1), rng)
    best_labels(bits, np.ones(1, np.int64), np.zeros(1, np.int64), 1, rng)
    polarlab_analysis.analyze(code, tiny.channel)
    polarlab_samplers.estimate(code, "biawgn:ebn0=8", "sc", frames=60_000)
