"""The Motion Test as BioPatRec scores it (PatRec/MotionTest.m)."""

from dataclasses import replace
from typing import Annotated

import msgspec

from avatar.tasks.base import Row
from avatar.tasks.motion_test import MotionTest
from avatar.tasks.protocol import Count
from decoders.phrases import _


class BiopatrecOptions(msgspec.Struct, frozen=True):
    """The test's options. `decoder_window_s` is filled in when a session starts."""

    right_decisions: Count = 20
    decoder_window_s: Annotated[float, msgspec.Meta(ge=0, le=10)] = 0.0


class BiopatrecTest(MotionTest):
    """Complete at a count of right decisions. Both times include one window of the decoder."""

    about = replace(
        MotionTest.about,
        title=_("BioPatRec Motion Test"),
        summary=_("Make each motion until the ring is full."),
        options=BiopatrecOptions,
        for_research=True,
        methods="As in BioPatRec, each round asked for every motion once, a trial was complete at "
        "{right_decisions} correct decisions, and the decoder's window of {decoder_window_s} s "
        "was added to the selection and completion times.",
        fine_timing=True,
    )

    def in_random_order(self, targets: list[str]) -> list[str]:
        rounds = range(self.protocol.repetitions)
        return [name for _round in rounds for name in self.shuffled(self.protocol.motions)]

    @property
    def hold(self) -> float:
        return float(self._right / self.options.right_decisions)

    def complete(self) -> bool:
        return self.hold >= 1

    def measures(self, completed: bool) -> Row:
        row = super().measures(completed)
        for key in ("selection_time_s", "completion_time_s"):
            if isinstance(time_s := row.get(key), float):
                row[key] = time_s + self.options.decoder_window_s
        return row
