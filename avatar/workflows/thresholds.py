"""Adjusting direct control while the hand moves, and keeping the result."""

from dataclasses import replace as changed
from typing import cast

from msgspec.structs import replace

from avatar.base.log import problem_of
from avatar.engine.core import Snapshot
from avatar.engine.live import RunOptions
from avatar.tasks.presets import load_protocol
from avatar.workflows.direct_control import RESTING, FittingAdvice, Observer
from avatar.workflows.prosthesis_setup import as_worn_by
from avatar.workflows.session import prepare
from avatar.workflows.visit import Visit
from decoders.direct.decoder import DirectDecoder
from decoders.direct.options import DirectOptions, parse, text_of
from decoders.phrases import _

ADJUSTED = _("Adjusted")
CHECK_S = 12.0  # free practice suggests rest, closing, rest, opening and rest in this time
JUDGE_EVERY_S = 0.5


class FittingRun:
    """Free practice that stores nothing, watched for faults. It may begin with a cued check."""

    def __init__(
        self, visit: Visit, decoder: DirectDecoder, run_options: RunOptions, checking: bool
    ) -> None:
        assert visit.connection
        protocol = load_protocol("practice").changed(motions=decoder.controls.motions, adapt=False)
        protocol = as_worn_by(visit.person, protocol.changed(prosthesis="hand"))
        self.engine = prepare(visit.connection, protocol, decoder, None, run_options)
        self.decoder = self._running = decoder
        self.checking, self.checked = checking, False
        self.findings: list[FittingAdvice] = []
        self.time_s = self._judged_s = 0.0
        self.unpaused_s = 0.0  # the check's clock: its cues stand still in a pause
        self._visit, self._observer = visit, Observer()

    @property
    def asked(self) -> int | None:
        """The site that the check asks for now, or `RESTING`; None unless one is under way."""
        return self._asked_in(self.engine.snapshot)

    def use(self, decoder: DirectDecoder) -> None:
        """Judge by these settings at once. The hand takes them at the next `apply`."""
        self.decoder = decoder
        if not self.checking:
            self.findings = self._observer.findings(decoder)

    def apply(self) -> None:
        """Let the newest settings move the hand."""
        if self._running is not self.decoder:
            self._running = self.decoder
            self.engine.swap(self.decoder)

    def watch(self) -> list[tuple[float, list[float]]]:
        """Take in the new steps, and give each one's time and its levels at a gain of 1."""
        steps, controls = [], self.engine.core.task.controls
        for snapshot in self.engine.snapshots_since(self.time_s):
            # A step's snapshot comes again while the signal stalls.
            if controls and snapshot.decision.levels and snapshot.time_s > self.time_s:
                self.unpaused_s += 0 if snapshot.paused else snapshot.time_s - self.time_s
                self.time_s = snapshot.time_s
                pairs = zip(snapshot.decision.levels, controls.sites, strict=True)
                levels = [level / site.gain for level, site in pairs]
                self._observer.add(self.time_s, levels, self._asked_in(snapshot))
                steps.append((self.time_s, levels))
            if self.checking and self.unpaused_s >= CHECK_S:
                self.checking, self.checked = False, True
        if not self.checking and self.time_s >= self._judged_s + JUDGE_EVERY_S:
            self._judged_s, self.findings = self.time_s, self._observer.findings(self.decoder)

        return steps

    def _asked_in(self, snapshot: Snapshot) -> int | None:
        if snapshot.paused or not self.checking:
            return None
        motion, controls = snapshot.view.prompt.motion, self.decoder.controls
        if not motion:
            return RESTING
        return min(controls.motions.index(motion.name), len(controls.sites) - 1)


def direct_decoder(visit: Visit) -> DirectDecoder:
    """The decoder in use, which must have thresholds."""
    assert visit.has_thresholds
    return cast(DirectDecoder, visit.load())


def keep_adjusted(visit: Visit, decoder: DirectDecoder) -> None:
    """Put changed settings in use. The earlier ones stay among the person's decoders."""
    before, kept = direct_decoder(visit), visit.person.kept
    assert kept
    if (decoder.options, decoder.muscles) == (before.options, before.muscles):
        return
    try:
        visit.keep(decoder, replace(kept, recipe=decoder.name, how=ADJUSTED))
    except OSError as error:  # a full disk must not hold the window on the screen that is left
        visit.unsaved = problem_of(error)


def allow_switching(visit: Visit) -> None:
    """Give direct control the usual gesture for switching, unless it has one."""
    keep_adjusted(visit, direct_decoder(visit).with_switching())


def recipe_for_measuring(visit: Visit, sites: int) -> str:
    """The decoder to train when the muscles are measured again.

    The person's rules stay. Gains and thresholds made up for the old range, and start afresh.
    """
    kept = visit.person.kept
    if not (kept and visit.has_thresholds):
        return "direct"
    options = changed(
        parse(kept.recipe), sites=(), gain=DirectOptions.gain, on=(), full=DirectOptions.full
    )
    if sites == 1 and options.switch == "cocontraction":
        options = changed(options, switch="double")
    return text_of(options)
