"""Steering several axes with two muscles: one at a time, with a switch to the next."""

from collections.abc import Sequence
from dataclasses import replace

from avatar.arm.motions import Motion, same_motion
from decoders.decision import Decision
from decoders.recording import SWITCH

_CLOSING_WORDS = ("close", "flexion", "pronation")  # by habit the flexors' side of each pair


class AxisSequence:
    """A row of axes that two muscles drive, one at a time.

    Renames the closing and the opening decision as the motions of the present axis.

    Args:
        pairs: Each axis's two motions.
        motions: The decoder's closing and opening motion. Their own axis comes first.
    """

    def __init__(self, pairs: Sequence[tuple[Motion, Motion]], motions: tuple[str, str]) -> None:
        self._pairs, self._motions = pairs, motions
        own = [
            i for i, pair in enumerate(pairs) if any(same_motion(m.name, motions[0]) for m in pair)
        ]
        self.axis, self.switches = own[0] if own else 0, 0

    def rename(self, decision: Decision) -> Decision:
        """The decision as the present axis takes it. A switch goes on to the next."""
        if decision.motion == SWITCH:
            self.axis, self.switches = (self.axis + 1) % len(self._pairs), self.switches + 1
        for motion, name in zip(self._pairs[self.axis], self.drivers(self.axis), strict=True):
            if decision.motion == name:
                return replace(decision, motion=motion.name)
        return decision

    def drivers(self, axis: int) -> tuple[str, str]:
        """The decoder's motions that drive an axis's first and second motion."""
        one, other = (motion.name for motion in self._pairs[axis])
        closing, opening = self._motions
        if same_motion(one, closing) or same_motion(other, closing):
            turned = same_motion(other, closing)
        else:
            turned = any(word in other.lower() for word in _CLOSING_WORDS)
        return (opening, closing) if turned else (closing, opening)
