"""The picture of polarization: each bit channel's capacity against its index."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from polarlab import limits
from polarlab._codes.code import Code
from polarlab._parts.interfaces import Channel
from polarlab._parts.naming import spec_of
from polarlab.figures import Figure, Series
from polarlab.maths.bit_channels import bit_channels
from polarlab.maths.distributions import distributions_of

#: The name of each class of bit channels, and which belong to it.
Classes = Mapping[str, NDArray[np.bool_]]

_LONGEST = 1 << 16
_LONGEST_BY_EVOLUTION = 1 << 11  # a picture should not take more than seconds


def classes_of(code: Code) -> Classes:
    """Information bits, which include the CRC, and frozen bits that are 0 or dynamic."""
    is_dynamic = np.isin(np.arange(code.N), code.constraints.rows)
    return {
        "information": ~code.frozen_mask,
        "frozen": code.frozen_mask & ~is_dynamic,
        "dynamic frozen": is_dynamic,
    }


def classes_of_pair(first: Code, second: Code) -> Classes:
    """Where the information sets of two codes of one length agree, and where they differ."""
    return {
        "information in both": ~first.frozen_mask & ~second.frozen_mask,
        "frozen in both": first.frozen_mask & second.frozen_mask,
        "information only in the first": ~first.frozen_mask & second.frozen_mask,
        "information only in the second": first.frozen_mask & ~second.frozen_mask,
    }


def polarization_figure(name: str, code: Code, channel: Channel, classes: Classes) -> Figure:
    """The bit channels of `code`, which is called `name`, with one marker for each class."""
    limits.require("N for a picture of the bit channels", code.N, _LONGEST)
    distributions = distributions_of(channel, code)
    distributions.announce(channel)
    title = f"{name} on {spec_of(channel, short=True)}"
    if code.N <= _LONGEST_BY_EVOLUTION or distributions.average.erasure_probability is not None:
        entropy = bit_channels(code, distributions, "de").entropy
    else:
        entropy = bit_channels(code, distributions, "ga").entropy
        title += ", by the Gaussian approximation"
    series = [
        Series(label, np.flatnonzero(is_member), 1 - entropy[is_member], style="points")
        for label, is_member in classes.items()
        if is_member.any()
    ]
    return Figure(series, "index of the bit channel", "capacity (bits)", title)
