"""The built-in constructions, one to a file. They are named by their specs, not imported."""

import polarlab
from polarlab_constructions._designed import Bhattacharyya, DensityEvolution, Gaussian
from polarlab_constructions._ebch import ExtendedBch
from polarlab_constructions._file import File
from polarlab_constructions._five_g import FiveG
from polarlab_constructions._monte_carlo import MonteCarlo
from polarlab_constructions._nr import Nr
from polarlab_constructions._pac import Pac
from polarlab_constructions._paper import Paper
from polarlab_constructions._pw import Pw
from polarlab_constructions._rm import DynamicRm, Rm
from polarlab_constructions._uncoded import Uncoded

__all__: list[str] = []


@polarlab.hookimpl
def polarlab_constructions() -> dict[str, type]:
    return {
        "5g": FiveG,
        "bhattacharyya": Bhattacharyya,
        "de": DensityEvolution,
        "drm": DynamicRm,
        "ebch": ExtendedBch,
        "file": File,
        "ga": Gaussian,
        "mc": MonteCarlo,
        "nr": Nr,
        "pac": Pac,
        "paper": Paper,
        "pw": Pw,
        "rm": Rm,
        "uncoded": Uncoded,
    }
