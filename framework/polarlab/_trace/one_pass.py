"""One pass over a frame, beside what was sent."""

import functools
from collections.abc import Hashable, Iterator

import attrs
import numpy as np
from numpy.typing import NDArray

from polarlab._codes.code import Code
from polarlab._parts.interfaces import Bits
from polarlab.kit._history.calls import Call
from polarlab.kit._history.course import Course, Loss, Paths, decisions, places_of
from polarlab.maths.polar import transform


@attrs.frozen(eq=False, slots=False)
class Pass:
    """Row `row` of a call. `code` is the link's block, and `sent` its codeword, if there is one.

    `message` is the decoder's, if this pass gave the answer. The call's own code may be a coset of
    `code`, which `offset` leads back from.
    """

    call: Call
    row: int
    code: Code
    segment: int
    sent: Bits | None
    offset: Bits | None
    message: Bits | None = None
    has_failed: bool = False

    @functools.cached_property
    def u(self) -> Bits | None:
        return None if self.sent is None else transform(self.sent)

    @functools.cached_property
    def course(self) -> Course:
        if self.offset is None:
            return self.call.course(self.row, self.sent)
        course = self.call.course(self.row, None if self.sent is None else self.sent ^ self.offset)
        flips, loss = transform(self.offset), course.loss
        lists = [
            paths._replace(bit=paths.bit ^ np.uint8(1), llr=-paths.llr) if flip else paths
            for paths, flip in zip(course.lists, flips, strict=True)
        ]
        if loss and flips[loss.at]:
            loss = attrs.evolve(loss, llr=-loss.llr)
        return attrs.evolve(course, lists=lists, loss=loss)

    @property
    def lists(self) -> list[Paths]:
        return self.course.lists

    @functools.cached_property
    def sent_places(self) -> list[int]:
        """The sent path's place in the list after each bit, up to its loss."""
        return [] if self.u is None else places_of(self.lists, self.u)

    @functools.cached_property
    def codeword(self) -> Bits:
        """What the pass decided on, or the final path that the decoder then preferred."""
        own = self.call.codewords[self.row] ^ (0 if self.offset is None else self.offset)
        has_paths = len(self.lists[-1].bit) > 0
        if (
            self.message is None
            or not has_paths
            or (self.code.message_of(own) == self.message).all()
        ):
            return own
        final = transform(decisions(self.lists))
        messages, crc_ok = self.code.read(final)
        preferred = np.flatnonzero((messages == self.message).all(axis=1) & crc_ok)
        return final[preferred[0]] if len(preferred) else own

    @functools.cached_property
    def chosen_places(self) -> list[int]:
        """The same for the chosen path. It is empty if the frame ended with none."""
        places = places_of(self.lists, transform(self.codeword))
        return places if len(places) == self.code.N else []

    @property
    def is_right(self) -> bool:
        return bool(self.chosen_places) and self.chosen_places == self.sent_places

    @property
    def outline(self) -> Hashable:
        """Equal for two passes of which one only repeats the other, as to read its reports."""
        lists = [(paths.parent.tobytes(), paths.bit.tobytes()) for paths in self.lists]
        return self.course.name, *self.course.steered, self.call.llrs[self.row].tobytes(), *lists

    def metrics_along(self, places: list[int]) -> NDArray[np.float64]:
        return np.array([paths.metric[k] for paths, k in zip(self.lists, places, strict=False)])

    def line(self) -> str:
        """The pass in a few words."""
        name, loss = self.course.name, self.course.loss
        if steered := self.course.steered:
            name += f", steered at {_bits(steered)}"
        if not len(self.lists[-1].bit):
            ending = "no path is left"
        elif self.is_right:
            ending = "right"
        elif not self.code.crc_ok(self.codeword):
            ending = "the CRC fails"
        else:
            ending = "accepted" if self.u is None else "wrong"
        if self.u is None or self.is_right:
            return f"{name}: {ending}"
        fate = f"lost at bit {loss.at}" if loss else "never lost"
        return f"{name}: {fate}; {ending}"

    def story(self) -> str:
        """What became of the sent path, in a sentence or two."""
        return " ".join(self._sentences())

    def _sentences(self) -> Iterator[str]:
        if loss := self.course.loss:
            yield _of_loss(loss, self.lists[loss.at])
        elif self.u is not None:
            yield self._of_staying()
        if not len(self.lists[-1].bit):
            end = next(i for i, paths in enumerate(self.lists) if not len(paths.bit))
            yield f"No path was left at bit {end}."
        elif not self.chosen_places:
            yield (
                "The decoder's own choice is not in this list: it takes some nodes whole, which"
                " rounds a near tie the other way."
            )

    def _of_staying(self) -> str:
        metrics, sent = self.lists[-1].metric, self.sent_places[-1]
        if self.is_right and self.has_failed:
            return "The sent path stayed to the end and was chosen, but an error was reported."
        if self.is_right:
            return "The sent path stayed to the end and was chosen."
        if not self.chosen_places:
            return "The sent path stayed to the end."
        gap = metrics[sent] - metrics[self.chosen_places[-1]]
        if gap:
            standing = f"{abs(gap):.3g} {'behind' if gap > 0 else 'ahead of'} the chosen path"
        else:
            standing = "level with the chosen path"
        return f"The sent path stayed to the end and lost: it finished {standing}."


def _bits(bits: list[int]) -> str:
    if len(bits) > 4:
        return f"{len(bits)} bits"
    return f"bit {bits[0]}" if len(bits) == 1 else f"bits {', '.join(map(str, bits))}"


def _of_loss(loss: Loss, kept: Paths) -> str:
    reasons = {
        "full": "the list was full",
        "rule": "the rule `survives` dropped it",
        "steering": "the decoder steered the pass away from it",
        "check": "it failed a parity check",
    }
    opening, reason = f"The sent path left at bit {loss.at}", reasons[loss.cause]
    if np.isnan(loss.metric):
        return f"{opening}, in a node that is decoded whole, because {reason}."
    if loss.cause == "full" and loss.metric == loss.worst:
        reason += " and it lost a tie"
    elif loss.cause == "full" and len(kept.bit) > 1:
        spread = loss.worst - loss.best
        reason += f". The worst of the {len(kept.bit):,} paths that stayed was {spread:.3g} behind"
    elif loss.cause == "full":
        reason += " with one path"
    behind = loss.metric - loss.best if loss.metric != loss.best else 0
    standing = f"{behind:.3g} behind the best" if behind else "with no path ahead of it"
    return f"{opening}, {standing}, because {reason}."
