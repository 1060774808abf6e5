"""What the designer is asked for, checked once for the command and for Python alike."""

import functools
import math

import attrs
import numpy as np

import polarlab
from polarlab.maths.distributions import Distributions, distributions_of
from polarlab_design._shape import Shape

#: Beyond this, a search takes too much memory and time.
LONGEST = 4096
DEFAULT_SECONDS = 60.0
_SHORTEST_LIST, _LONGEST_LIST = 256, 1 << 16
# What a list for finding words may take of the budget. A cell is one path through one bit.
_MOST_CELLS, _CELLS_A_SECOND, _FRAMES_A_PATH = 1 << 23, 1 << 17, 4096


def _lower_case(value: object) -> str | None:
    return None if value is None else str(value).lower()


@attrs.frozen(kw_only=True, slots=False)
class Task:
    """The arguments of `design`."""

    N: int | None = polarlab.parameter(None, low=4, high=LONGEST)
    K: int = polarlab.parameter(low=1)
    channel: polarlab.Channel = attrs.field(converter=polarlab.channel)
    decoder: polarlab.Decoder = attrs.field(converter=polarlab.decoder)
    E: int | None = polarlab.parameter(None, low=2, high=LONGEST)
    crc: str | None = polarlab.parameter(None, converter=_lower_case)
    target_bler: float | None = polarlab.parameter(None, low=1e-15, high=0.5)
    seconds: float | None = polarlab.parameter(None, low=0.1)
    frames: int | None = polarlab.parameter(None, low=1000, high=10**15)
    seed: int = polarlab.parameter(0, low=0)
    workers: int | None = polarlab.parameter(None, low=1, high=1024)

    def __attrs_post_init__(self) -> None:
        self._require_sizes()
        if self.seconds is None and self.frames is None:
            object.__setattr__(self, "seconds", DEFAULT_SECONDS)
        if self.target_bler is None:
            self._require_point()

    def _require_sizes(self) -> None:
        if self.N is None and self.E is None:
            raise polarlab.InputError("Give the length: N for a power of two, or E for any.")
        if self.N and self.N & (self.N - 1):
            raise polarlab.InputError(
                f"N must be a power of two, not {self.N}. To send another number of bits, use E."
            )
        shape = self.shape
        name, length = ("E", shape.E) if shape.E < shape.N else ("N", shape.N)
        if self.K + shape.crc_bits > length:
            less = f" less {shape.crc_bits} CRC bits" if self.crc else ""
            raise polarlab.InputError(f"K must be from 1 to {name}={length}{less}, not {self.K}.")

    def _require_point(self) -> None:
        quality = polarlab.Quality.of(self.channel, self.plain)
        if quality and quality.value is None:
            raise polarlab.InputError(
                f"Give the channel a value, as in {quality.name}=, or give --target-bler."
            )
        if not 0 < self.distributions(self.channel).average.entropy < 1 - 1e-9:
            raise polarlab.InputError(
                f"On {polarlab.spec_of(self.channel, short=True)} all codes do alike."
                " Give a channel with some noise and some signal."
            )

    @functools.cached_property
    def shape(self) -> Shape:
        """The sizes and the CRC, with the first of the rate matchings that the search tries."""
        N = self.N or max(1 << ((self.E or 1) - 1).bit_length(), 4)
        return Shape(N, self.K, self.E or N, self._crc()).matchings()[0]

    def _crc(self) -> polarlab.Crc | None:
        if self.crc is None:
            return None
        if not self.crc.isalnum():
            raise polarlab.InputError(f"crc is one name or polynomial, as 11, not '{self.crc}'.")
        spec = f"pw:N=128,K=1,crc={self.crc}"
        try:
            return polarlab.code(spec).crc
        except polarlab.InputError as error:  # about a code that the user never named
            raise polarlab.InputError(str(error).partition("': ")[2] or str(error)) from None

    @property
    def crc_option(self) -> str:
        """What gives the task's CRC, if it has one, to a code's spec."""
        return f",crc={self.crc}" if self.crc else ""

    @property
    def plain(self) -> polarlab.Code:
        """A code of this size, which tells a channel its rate."""
        return self.shape.plain

    @property
    def L(self) -> int:
        """The decoder's list size, as a first guess of its power and cost."""
        L = getattr(self.decoder, "L", 1)
        return int(np.max(L)) if isinstance(L, int | tuple) else 1

    @property
    def longest_list(self) -> int:
        """The longest list for finding low-weight words. It follows the budget, not the machine."""
        cells = min((self.seconds or math.inf) * _CELLS_A_SECOND, _MOST_CELLS)
        paths = min(cells / self.shape.N, (self.frames or math.inf) * self.L / _FRAMES_A_PATH)
        return 1 << round(math.log2(min(max(paths, _SHORTEST_LIST), _LONGEST_LIST)))

    def distributions(self, channel: polarlab.Channel) -> Distributions:
        """The distribution of the LLR at each of the E sent positions."""
        return distributions_of(channel, self.plain)
