"""SC, SCL, its variants and BP as papers state them, in float64, one frame at a time.

These are the twins that the fast decoders are tested against. They are slow.
"""

from polarlab.kit.plain import pool
from polarlab.kit.plain._bp import Belief, bp, tanner_bp
from polarlab.kit.plain._textbook import Path, PathList, f, g, penalty, sc, scl
from polarlab.kit.plain._variant import variant

__all__ = [
    "Belief",
    "Path",
    "PathList",
    "bp",
    "f",
    "g",
    "penalty",
    "pool",
    "sc",
    "scl",
    "tanner_bp",
    "variant",
]
