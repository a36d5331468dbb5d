"""The fitting screen's corner of advice: the check's cue, a fault with its cure, or a tip."""

from collections.abc import Callable
from functools import partial

from avatar.ui.scenes.words import large_words
from avatar.ui.toolkit import theme
from avatar.ui.toolkit.focus import Action
from avatar.ui.toolkit.layout import Box, cut
from avatar.ui.toolkit.widgets import Ui
from avatar.workflows.adjusting import CHECK_S, FittingRun
from avatar.workflows.fitting import RESTING
from decoders.direct.decoder import DirectDecoder
from decoders.errors import Problem
from decoders.phrases import _


def draw_advice(
    ui: Ui, box: Box, run: FittingRun, use: Callable[[DirectDecoder], None], measure: Action
) -> None:
    """Fill `box`. A fault's button calls `use` with better settings, or else `measure`."""
    if run.checking:
        _cue(ui, ui.card(box), run)
    elif warnings := run.engine.snapshot.warnings:
        if run.checked and warnings[0].kind == "electrode":  # or the board's gain was turned down
            _fault(ui, box, warnings[0], _("Measure again"), measure)
        else:
            ui.notice(box, warnings[0].plain)
    elif run.findings:
        finding = run.findings[0]
        if finding.cure:
            cure = partial(use, finding.cure(run.decoder))
            _fault(ui, box, finding.problem, finding.button, cure)
        else:
            _fault(ui, box, finding.problem, _("Measure again"), measure)
    else:
        ui.notice(box, _tip(run.decoder), "info")
        if run.checked:
            ui.notice(box, _("The check found nothing amiss."), "good")
        elif run.decoder.warnings:
            ui.notice(box, run.decoder.warnings[0].plain)


def _fault(ui: Ui, box: Box, problem: Problem, button: str, action: Action) -> None:
    room = cut(box, "top", box.height - 56, 0)
    ui.notice(room, problem.plain)
    ui.button(Box(room.x, room.y, room.width, 48), button, action, "warning")


def _cue(ui: Ui, room: Box, run: FittingRun) -> None:
    asked, cues = run.asked, (_("Close"), _("Open")) if run.decoder.muscles[1:] else (_("Tense"),)
    ui.bar(cut(room, "bottom", 10), run.unpaused_s / CHECK_S)
    ui.label(cut(room, "top", 24, 0), _("Checking. Do this now:"), 17, theme.MUTED, align="center")
    if asked is None or asked == RESTING:
        large_words(ui, room, _("Relax"), theme.INK)
    else:
        large_words(ui, room, cues[asked], theme.TEAL)


def _tip(decoder: DirectDecoder) -> str:
    if len(decoder.muscles) == 1:
        if decoder.options.one_site == "closes":
            return _("Tense to open the hand. Relax, and it closes by itself.")
        return _("Tense to close the hand. Relax, then tense again to open it.")
    if decoder.options.speed == "digital":
        return _("Tense a muscle to move the hand. Relax, and it stays put.")
    return _("Tense gently to move slowly, and harder to move fast. Relax, and it stays put.")
