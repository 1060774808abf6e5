"""The built-in metrics, one to a file. They are named by their specs, not imported."""

import polarlab
from polarlab_metrics._ber import Ber
from polarlab_metrics._calibration import Calibration
from polarlab_metrics._cost import Cost
from polarlab_metrics._dimension import Dimension
from polarlab_metrics._entropy import Entropy
from polarlab_metrics._failures import Failures
from polarlab_metrics._lost import Lost
from polarlab_metrics._ml_bound import MlBound
from polarlab_metrics._rank import Rank
from polarlab_metrics._stops import Stops

__all__: list[str] = []


@polarlab.hookimpl
def polarlab_metrics() -> dict[str, type]:
    return {
        "ber": Ber,
        "calibration": Calibration,
        "cost": Cost,
        "dimension": Dimension,
        "entropy": Entropy,
        "failures": Failures,
        "lost": Lost,
        "ml-bound": MlBound,
        "rank": Rank,
        "stops": Stops,
    }
