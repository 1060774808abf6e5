"""The built-in decoders, one to a file. They are named by their specs, not imported."""

import polarlab
from polarlab_decoders._ae import Ae
from polarlab_decoders._ascl import AdaptiveScl
from polarlab_decoders._bp import Bp
from polarlab_decoders._bp_list import BpList
from polarlab_decoders._fano import Fano
from polarlab_decoders._fast_scl import FastScl
from polarlab_decoders._fixed import FixedSc, FixedScl
from polarlab_decoders._flip import DscFlip, SclFlip
from polarlab_decoders._ml import Ml
from polarlab_decoders._orbgrand import Orbgrand
from polarlab_decoders._osd import Osd
from polarlab_decoders._perturbed import Perturbed
from polarlab_decoders._sc import Sc
from polarlab_decoders._scan import Scan
from polarlab_decoders._sci import Sci
from polarlab_decoders._scl import Scl
from polarlab_decoders._soscl import SoftOutputScl
from polarlab_decoders._stack import Stack

__all__: list[str] = []


@polarlab.hookimpl
def polarlab_decoders() -> dict[str, type]:
    return {
        "ae": Ae,
        "ascl": AdaptiveScl,
        "bp": Bp,
        "bp-list": BpList,
        "dsc-flip": DscFlip,
        "fano": Fano,
        "fast-scl": FastScl,
        "fixed-sc": FixedSc,
        "fixed-scl": FixedScl,
        "ml": Ml,
        "orbgrand": Orbgrand,
        "osd": Osd,
        "perturbed": Perturbed,
        "sc": Sc,
        "scan": Scan,
        "sci": Sci,
        "scl": Scl,
        "scl-flip": SclFlip,
        "soscl": SoftOutputScl,
        "stack": Stack,
    }
