"""What the pilot run tells the replicates. It is stored with the results, as JSON."""

from typing import Any, Self

import attrs

from polarlab_samplers._rare.outliers import Band


@attrs.frozen
class Stratum:
    """How to sample the failures of the bulk, or those of one `band` of outliers.

    So many `frames` are decoded with their noise shifted towards error by `shift`. Annealing takes
    their failures to the real channel in so many `steps`. With no shift, the failures are simply
    counted. `move_sizes` holds the sizes of the Markov moves for equal stretches of the steps. It
    is empty in the pilot run, where the moves tune themselves.
    """

    shift: float
    frames: int
    steps: int = 0
    band: Band | None = None
    move_sizes: tuple[tuple[float, ...], ...] = ()


@attrs.frozen
class SamplingPlan:
    """The strata of each replicate, of which the first is the bulk. `guess` is a rough BLER.

    To test the annealing, each replicate also counts the errors in `check_frames` frames at the
    shift that the bulk reaches after `check_step` steps.
    """

    guess: float
    strata: list[Stratum]
    check_step: int = 0
    check_frames: int = 0

    @classmethod
    def from_json(cls, content: Any) -> Self:
        strata = [
            Stratum(**{**fields, "band": fields["band"] and Band(*fields["band"])})
            for fields in content["strata"]
        ]
        return cls(**{**content, "strata": strata})

    @property
    def bands(self) -> list[Band]:
        return [stratum.band for stratum in self.strata if stratum.band]
