"""The odds that a list has missed the sent word, corrected by a fit to simulated frames.

Soft-output SCL estimates these odds as U / Q, where Q is the weight of the final list and U that
of the dropped paths if every later frozen bit were random. Static frozen bits are not random: a
dropped path then often leads to a near neighbour of the decision, and on a Reed-Muller code U can
be a thousand times too small. So U is multiplied by exp(c), where logistic regression gives

    c = w . (1, ln(U / Q), ln Q, ln S, ln H).

S is the sum of the dropped paths' weights, each relative to the best path at its bit, and H is the
probability of the hard decision. This fit ignores the CRC, as few misses pass one. A second
regression takes the resulting log-odds z, with the CRC, and adds v . (1, z, min(z + 2, 0)) to c.
It corrects the smallest odds, which a straight line overstates, and a CRC that passes the code's
low-weight words more or less often than a random one would.
"""

from collections.abc import Sequence

import attrs
import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


@attrs.frozen(eq=False)
class Evidence:
    """What the list knows of each frame. All are natural logarithms."""

    unvisited: Floats  # U
    listed: Floats  # Q
    relative: Floats  # S
    hard: Floats  # H
    crc: Floats  # what the CRC adds to the log-odds of a miss: infinite if no path passes it

    def __getitem__(self, rows: NDArray[np.bool_]) -> "Evidence":
        return Evidence(*(column[rows] for column in attrs.astuple(self, recurse=False)))

    @property
    def is_open(self) -> NDArray[np.bool_]:
        """Whether a miss is possible and yet not certain, the CRC aside."""
        return np.isfinite(self.unvisited) & np.isfinite(self.listed)

    @property
    def log_odds(self) -> Floats:
        return self.unvisited - self.listed


#: Simulated frames, and whether the list missed the sent word in each.
Examples = tuple[Evidence, NDArray[np.bool_]]


def joined(parts: Sequence[Examples]) -> Examples:
    columns = zip(*(attrs.astuple(evidence, recurse=False) for evidence, _ in parts), strict=True)
    return Evidence(*map(np.concatenate, columns)), np.concatenate([missed for _, missed in parts])


@attrs.frozen(eq=False)
class Correction:
    """The coefficients w and v. With all at 0, U is that of the published formula."""

    line: Floats = attrs.field(factory=lambda: np.zeros(5))
    bend: Floats = attrs.field(factory=lambda: np.zeros(3))

    def refined(self, evidence: Evidence, missed: NDArray[np.bool_]) -> "Correction":
        """The fit to these frames, with this one as the prior. If none is missed, little moves."""
        evidence, missed = evidence[evidence.is_open], missed[evidence.is_open]
        features = _line_features(evidence)
        offsets = evidence.log_odds + _dot(features, self.line)
        line = self.line + _regression(features, offsets, missed)

        passes = np.isfinite(evidence.crc)
        z = (evidence.log_odds + _dot(features, line) + evidence.crc)[passes]
        offsets = z + _dot(_bend_features(z), self.bend)
        return Correction(line, self.bend + _regression(_bend_features(z), offsets, missed[passes]))

    def __call__(self, evidence: Evidence) -> Floats:
        """The c of each frame, or 0 where the outcome is certain."""
        rows, added = evidence.is_open & np.isfinite(evidence.crc), np.zeros(len(evidence.crc))
        evidence = evidence[rows]
        on_line = _dot(_line_features(evidence), self.line)
        z = evidence.log_odds + on_line + evidence.crc
        added[rows] = on_line + _dot(_bend_features(z), self.bend)
        return added


def _line_features(e: Evidence) -> Floats:
    """They are scaled so that each coefficient is likely to be about 1 or less in size."""
    return np.c_[np.ones(len(e.hard)), e.log_odds, e.listed / 10, e.relative, e.hard / 10]


def _bend_features(z: Floats) -> Floats:
    return np.c_[np.ones(len(z)), z / 10, np.minimum(z + 2, 0) / 10]


def _dot(features: Floats, coefficients: Floats) -> Floats:
    """Not by BLAS, whose rounding of a row can depend on the other rows."""
    return np.asarray((features * coefficients).sum(axis=1))


def _regression(features: Floats, offsets: Floats, events: NDArray[np.bool_]) -> Floats:
    """The likeliest w, under a standard normal prior, if the log-odds are offsets + features w."""
    from scipy.optimize import minimize
    from scipy.special import expit

    def loss_and_gradient(w: Floats) -> tuple[float, Floats]:
        z = offsets + features @ w
        loss = np.logaddexp(0, np.where(events, -z, z)).sum() + w @ w / 2
        return loss, (expit(z) - events) @ features + w

    def hessian(w: Floats) -> Floats:
        p = expit(offsets + features @ w)
        return (features.T * p * (1 - p)) @ features + np.eye(len(w))

    start = np.zeros(features.shape[1])
    found = minimize(loss_and_gradient, start, jac=True, hess=hessian, method="trust-exact")
    return np.asarray(found.x.round(4))  # so that every machine gets the same coefficients
