"""What a decoder is built on. Importing this imports numba, so do it inside `prepare`."""

from polarlab._parts.prepared import nested
from polarlab.kit import pool
from polarlab.kit._bp.beliefs import Beliefs
from polarlab.kit._bp.polar_decoder import BpDecoder as bp
from polarlab.kit._bp.tanner_decoder import TannerBpDecoder as tanner_bp
from polarlab.kit._decide import decide
from polarlab.kit._history.calls import Observations
from polarlab.kit._history.observer import SclObserver as scl_observer
from polarlab.kit._rules.rules import Rules
from polarlab.kit._sc.decoder import ScDecoder as sc
from polarlab.kit._sc.decoder import ScPaths
from polarlab.kit._scalar import (
    FrozenRules,
    f_exact,
    f_min_sum,
    frozen_rules,
    frozen_value,
    g,
    penalty_exact,
    penalty_min_sum,
)
from polarlab.kit._scl.adaptive import AdaptiveSclDecoder as adaptive_scl
from polarlab.kit._scl.decoder import SclDecoder as scl
from polarlab.kit._scl.results import BestPaths, FinalList
from polarlab.kit._scl.shortlist import SclShortlist as scl_shortlist
from polarlab.kit._scl.shortlist import Shortlist

__all__ = [
    "Beliefs",
    "BestPaths",
    "FinalList",
    "FrozenRules",
    "Observations",
    "Rules",
    "ScPaths",
    "Shortlist",
    "adaptive_scl",
    "bp",
    "decide",
    "f_exact",
    "f_min_sum",
    "frozen_rules",
    "frozen_value",
    "g",
    "nested",
    "penalty_exact",
    "penalty_min_sum",
    "pool",
    "sc",
    "scl",
    "scl_observer",
    "scl_shortlist",
    "tanner_bp",
]
