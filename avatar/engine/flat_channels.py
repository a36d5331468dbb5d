"""What a task does about channels that have gone constant."""

from avatar.engine.core import Core
from avatar.recordings.quality import PRESS_DOWN, channel_name
from avatar.sources.base import Flat
from decoders.errors import Problem, typed
from decoders.phrases import _

FEWEST_LEFT = 3  # channels with which a decoder can stand in for a lost one


class FlatChannels:
    """A task's flat channels. It names each, has spoilt work repeated, and says whether to wait.

    It acts only through the core's stored commands, so a replay needs none of it.
    """

    def __init__(self, core: Core) -> None:
        self._core = core
        self._named: dict[int, Problem] = {}
        self.waiting_for: Problem | None = None
        self.warnings: tuple[Problem, ...] = ()

    def update(self, flat: tuple[Flat, ...]) -> None:
        """Take the channels that a block reports."""
        core = self._core
        if not (flat or self._named):
            return
        # A decoder has learned which inputs are unused.
        now = {each.channel: each for each in flat if not (each.always and core.decoder)}
        for channel in self._named.keys() - now.keys():
            del self._named[channel]
            words = f"Channel {channel_name(channel, core.info.channels)} is in use again."
            core.note("electrode", words, code="recovered", channel=channel)
        failed = [each for each in now.values() if not each.always]
        new = [each for each in failed if each.channel not in self._named]
        for channel in sorted(now.keys() - self._named.keys()):
            self._named[channel] = problem = self._problem(now[channel])
            core.note("electrode", str(problem), code="failed", channel=channel)
        if new:
            self._repeat(since_s=core.task.time_s - max(each.seconds for each in new))
        waits = failed and self._needs_them(len(flat))
        self.waiting_for = self._named[failed[0].channel] if waits else None
        known = core.stream.dead_channels if core.stream else ()  # the core names these itself
        self.warnings = tuple(
            problem
            for channel, problem in self._named.items()
            if problem is not self.waiting_for and channel not in known
        )

    def _problem(self, flat: Flat) -> Problem:
        name = channel_name(flat.channel, self._core.info.channels)
        if flat.always:
            unused = typed("If that input is unused, leave it out with channels=.")
            return Problem(_("Channel {name} is flat.", name=name), PRESS_DOWN, unused, kind="flat")
        return Problem(_("Channel {name} has gone flat.", name=name), PRESS_DOWN, kind="flat")

    def _needs_them(self, flat_count: int) -> bool:
        core = self._core
        if core.decoder:
            return len(core.info.channels) - flat_count < FEWEST_LEFT
        return core.task.about.kind not in ("recording", "practice")

    def _repeat(self, since_s: float) -> None:
        """Interrupt the trial under way. A calibration also takes back those that ended flat."""
        core, task = self._core, self._core.task
        if task.done or task.about.kind == "recording":
            return
        if not task.paused:
            core.note("pause", "A channel went flat.", code="flat")
            core.command("pause")  # the engine resumes, unless it has a reason to wait
        if task.about.kind == "calibration":
            for row in list(task.trials):
                if row["outcome"] == "completed" and float(row.get("ended_s") or 0) > since_s:
                    core.command("redo")
