"""Plain recording: samples are stored for a set time, and nothing is cued."""

import msgspec

from avatar.tasks.about import About
from avatar.tasks.base import Task, View
from decoders.decision import Decision
from decoders.phrases import _


class RecordingOptions(msgspec.Struct, frozen=True):
    """How long to record."""

    seconds: float = 60.0  # not `duration_s`, which stops at an hour


class RecordingTask(Task):
    """A task that only lets time pass, while the engine stores the samples."""

    about = About(
        title=_("Recording"),
        summary=_("The muscle signal is recorded."),
        help=_("The muscle signal is recorded."),
        kind="recording",
        options=RecordingOptions,
        uses_motions=False,
    )

    def advance(self, decision: Decision) -> None:
        self.done = self.time_s >= self.options.seconds

    def interrupt(self) -> None:
        """There is no trial to end."""

    def view(self) -> View:
        return View("free", self.about.title)
