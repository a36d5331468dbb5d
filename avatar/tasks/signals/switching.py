"""Switching: make the gesture on cue, at the first try and without moving the hand."""

from avatar.arm.prompt import Prompt
from avatar.tasks.about import REPETITIONS, About
from avatar.tasks.base import Row, View
from avatar.tasks.measures import COMPLETION_RATE, Measure
from avatar.tasks.signals.attempts import Attempts
from avatar.tasks.signals.sites import FEEDBACK_METHODS, LIVE, SignalOptions, gesture_hint, relaxed
from decoders.decision import Decision
from decoders.phrases import _, ngettext
from decoders.recording import REST, SWITCH

NEW_TRY_S = 0.5  # a contraction after this much rest is another try; within a double it is not


class Switching(Attempts):
    """The exercise of making the switching gesture. A trial ends at the first switch."""

    about = About(
        title=_("Switching"),
        summary=_("Switch to the next joint or grip on cue."),
        help=_(
            "A prosthesis with several joints or grips goes to the next one when you make a "
            "gesture. Relax first, make it when you are asked, and then let go."
        ),
        kind="exercise",
        icon="redo",
        pictures=(
            (REST, _("Relax, and wait for the cue")),
            ("hand close", _("Make the gesture that is named, and let go")),
        ),
        settings=(REPETITIONS, LIVE),
        options=SignalOptions,
        columns=(
            *("trial", "motion", "repetition", "outcome", "cue_s", "onset_s", "arrived_s"),
            *("completed_s", "switch_time_s", "tries", "first_try", "moved_s", "peak_offset_s"),
            *("ended_s", "flag"),
        ),
        measures=(
            COMPLETION_RATE,
            Measure("first_try", _("At the first try"), "%", True, 0),
            Measure("switch_time_s", _("Time to switch"), "s", False),
            Measure("moved_s", _("Hand moved for"), "s", False),
            Measure("peak_offset_s", _("Time between the peaks"), "s", False),
        ),
        methods="Each cue asked for one switch, timed from the cue. " + FEEDBACK_METHODS,
        uses_motions=False,
        sites=1,
        switches=True,
    )

    def targets(self) -> list[int]:
        return [0] * self.protocol.repetitions

    def label(self) -> str:
        return SWITCH

    def start(self) -> tuple[None, None]:
        self._tries, self._moved_s, self._rested_s = 0, 0.0, NEW_TRY_S + 1
        self._peaks = [(0.0, 0.0)] * len(self.levels)  # each site's highest level, and its time
        return None, None

    def attempt(self, decision: Decision) -> bool:
        if relaxed(self.levels, self.sites):
            self._rested_s += self.step_s
        else:
            if self._rested_s > NEW_TRY_S:
                self._tries += 1
                self._peaks = [(0.0, 0.0)] * len(self.levels)
            self._rested_s = 0.0
            now = ((level, self.time_s) for level in self.levels)
            self._peaks = [
                max(p, n, key=lambda x: x[0]) for p, n in zip(self._peaks, now, strict=True)
            ]
        self._moved_s += self.step_s * (decision.motion not in (REST, SWITCH))
        return decision.motion == SWITCH

    def measures(self, completed: bool) -> Row:
        row: Row = {"tries": self._tries, "moved_s": self._moved_s}
        row["first_try"] = int(completed and self._tries <= 1)
        if completed and self.cue_s is not None:
            row["switch_time_s"] = self.time_s - self.cue_s
            if self.sites.switch == "cocontraction":
                row["peak_offset_s"] = abs(self._peaks[0][1] - self._peaks[1][1])
        return row

    def trial_view(self) -> View:
        return View(
            "move",
            _("Switch"),
            gesture_hint(self.sites),
            finished=self.finished,
            total=len(self.plan),
            prompt=Prompt(seen=None, switch=True),
        )

    def _end(self, outcome: str) -> None:
        self.good = outcome == "completed"
        if self.good:
            tries = max(self._tries, 1)
            self.verdict = ngettext("Switched in {count} try.", "Switched in {count} tries.", tries)
        elif outcome == "timeout":
            self.verdict = self._advice()
        super()._end(outcome)

    def _advice(self) -> str:
        if not self._tries:
            return _("No muscle reached its threshold.")
        if self.sites.switch == "double":
            return _("No switch. Make both twitches short and firm.")
        if self.sites.switch == "hold":
            return _("No switch. Tense harder, and keep it up.")
        peaks = [level for level, _time_s in self._peaks]
        if min(peaks) < max(peaks) / 2:
            return _("No switch. One muscle was much weaker than the other.")
        return _("No switch. Make it shorter, and let go of both.")
