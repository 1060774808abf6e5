"""What the name of a column of another program's results says that it holds."""

import re

import attrs

from polarlab.textfiles import Row

#: The keys of each axis.
AXES = {
    "ebn0": {"ebn0", "ebno", "ebn0s", "ebnos"},
    "esn0": {"esn0", "esno", "esn0s", "esnos"},
    "sigma": {"sigma", "\N{GREEK SMALL LETTER SIGMA}"},
    "epsilon": {"epsilon", "eps", "ε", "erasureprobability", "erasurerate"},
    "erasures": {"erasures"},
    "p": {"p", "crossoverprobability"},
}
AXIS_KEYS = frozenset().union(*AXES.values())
#: Keys that leave the axis open, with what they may stand for. None is any axis.
VAGUE_AXES = {"snr": ("ebn0", "esn0"), "snrs": ("ebn0", "esn0"), "ep": ("epsilon", "p"), "x": None}
RATES = {
    "bler": {"bler", "fer", "wer", "blers", "fers", "blockerrorrate", "frameerrorrate"},
    "ber": {"ber", "bers", "biterrorrate"},
}
MENTIONS = {
    "bler": re.compile(
        r"(?i)(?<![a-z])((bl|f|w)ers?(?![a-z])|(block|frame|word).?error.?(rate|prob))"
    ),
    "ber": re.compile(r"(?i)(?<![a-z])(bers?(?![a-z])|bit.?error.?(rate|prob))"),
}
ERRORS = {"errors", "fe", "frameerrors", "blockerrors"}
FRAMES = {"frames", "fra", "blocks", "trials"}
#: Columns that say which curve a row belongs to.
NAMES = {"label", "curve", "name", "series", "code", "decoder", "l", "n", "k"}
NAMES |= {"list", "listsize", "listlength", "lmax", "algorithm", "construction", "method", "scheme"}

_COUNT = r"(n|nb|no|num|number|total)?(of)?{}(count|sent|simulated)?"
#: Looser names of counts, which are believed only if they give the rate.
LOOSE_ERRORS = re.compile(_COUNT.format(r"(frame|block|blk|word|packet)?err(or)?s?"))
LOOSE_FRAMES = re.compile(_COUNT.format(r"(frame|block|trial|packet|(code)?word|run|sim)s?"))

#: Words of columns that describe a point, and are neither a rate nor a curve's name.
_ASIDES = re.compile(
    r"gain|ratio|gap|diff|std|stderr|stdev|ci\d*|status|notes?|comments?|remarks?|(run)?time|seconds"
    r"|elapsed|date|throughput|thr|latency|err(or)?s|be|iter(ation)?s"
)
_INTERVAL_END = re.compile(r"(?i)er[\W_]+(lo|low|hi|high)\W*$")
_PERCENT = re.compile(r"(?i)(\bin\s*)?(%|per\s?cent(age)?|pct)")
_LOGARITHM = re.compile(r"(?i)^(log_?10|lg)(?![a-z])|^log_?10|(?<![a-z])log_?10\W*$")
_OTHER_SCALE = re.compile(r"(?i)[x\u00d7*/(\[]\s*(1e|10\^|10\*\*|100)|\u2030|\bppm\b|^-?(log|ln)\b")


@attrs.frozen
class Heading:
    """`key` is the name in lower case, without punctuation or units.

    >>> [Heading(name).key for name in ("E_b/N_0 (dB)", "metrics.ber.value", "BLER in %")]
    ['ebn0', 'ber', 'bler']
    """

    text: str
    key: str = attrs.field(init=False)

    @key.default
    def _key(self) -> str:
        name = re.sub(r"^(channel|metrics)\.|\.value$", "", self.bare.lower())
        name = re.sub(r"[\W_]", "", name)
        return re.sub(r"(?<=.)((in)?dbs?)?(vec|range|values|array)?$", "", name, count=1)

    @property
    def bare(self) -> str:
        """The name without the unit of a rate."""
        name = _LOGARITHM.sub("", _PERCENT.sub("", self.text))
        return self.text if name == self.text else re.sub(r"\(\s*\)|\[\s*\]", "", name).strip(" _,")

    @property
    def words(self) -> set[str]:
        spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", self.bare)
        return set(re.split(r"[\W_]+", f"{self.bare} {spaced}".lower()))

    @property
    def is_rate(self) -> bool:
        """Whether it mentions an error rate of any kind."""
        return any(self.key in RATES[metric] or self.mentions(metric) for metric in RATES)

    def mentions(self, metric: str) -> bool:
        return bool(self.words & RATES[metric] or MENTIONS[metric].search(self.text))

    @property
    def is_aside(self) -> bool:
        return any(map(_ASIDES.fullmatch, self.words)) or bool(_INTERVAL_END.search(self.text))

    @property
    def is_unknown(self) -> bool:
        """Whether it names no axis, rate or count, and is none of the columns that name curves."""
        is_loose = LOOSE_ERRORS.fullmatch(self.key) or LOOSE_FRAMES.fullmatch(self.key)
        known = {"", *AXIS_KEYS, *VAGUE_AXES, *ERRORS, *FRAMES, *NAMES}
        return not (is_loose or self.is_rate or self.key in known)

    @property
    def has_scale(self) -> bool:
        """Whether it says that values are not written as they are."""
        return any(each.search(self.text) for each in (_PERCENT, _LOGARITHM, _OTHER_SCALE))

    def value(self, row: Row, column: int) -> float:
        """What a cell of this column stands for."""
        value = row.number(column)
        if _PERCENT.search(self.text):
            return value if row.cell(column).endswith("%") else value / 100
        if _LOGARITHM.search(self.text) and not self.text.startswith("-"):
            return 10 ** min(value, 1)
        if _OTHER_SCALE.search(self.text):
            raise row.error(
                f"the scale of '{self.text}' is not understood. Give values as they are, in % or"
                " as log10."
            )
        return value
