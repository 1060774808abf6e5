"""Bounds on D_m and on the BLER. See docs/list-size.md and docs/bounds.md."""

from collections.abc import Callable
from typing import Any

import polarlab
from polarlab_analysis._bounds import parts
from polarlab_analysis._bounds.curves import BoundPoint, bound
from polarlab_analysis._bounds.union import Union
from polarlab_analysis._list_size.analysis import Analysis, analyze
from polarlab_analysis._list_size.erasure import MarkovChain
from polarlab_analysis._list_size.figure import profile_figure
from polarlab_analysis._list_size.growth import GrowthProfile, drm_profile
from polarlab_analysis._list_size.theorems import (
    Concentration,
    MlListBound,
    log_list_bound,
    ml_list_bound,
)
from polarlab_analysis.weights._facts import count_line, distance_line

__all__ = [
    "Analysis",
    "BoundPoint",
    "Concentration",
    "GrowthProfile",
    "MarkovChain",
    "MlListBound",
    "analyze",
    "bound",
    "drm_profile",
    "log_list_bound",
    "ml_list_bound",
    "profile_figure",
]


@polarlab.hookimpl
def polarlab_bounds() -> dict[str, type]:
    return {
        "berlekamp": parts.Berlekamp,
        "meta-converse": parts.MetaConverse,
        "na": parts.NormalApproximation,
        "outage": parts.Outage,
        "rcu": parts.Rcu,
        "singleton": parts.Singleton,
        "union": Union,
    }


@polarlab.hookimpl
def polarlab_code_facts() -> dict[str, Callable[[polarlab.Code], str]]:
    return {"Minimum distance": distance_line, "Multiplicity": count_line}


@polarlab.hookimpl
def polarlab_commands() -> dict[str, Callable[..., Any]]:
    from polarlab_analysis import _commands

    return {"analyze": _commands.analyze, "bound": _commands.bound}
