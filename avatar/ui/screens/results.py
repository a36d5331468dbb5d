"""How a session went, with the subject's ratings and the therapist's note."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from avatar.engine.live import Engine
from avatar.sessions import Session, open_session
from avatar.sessions.info import annotate
from avatar.ui.app import App
from avatar.ui.frame.badges import source_badges
from avatar.ui.frame.screen import Screen
from avatar.ui.scenes import sprites
from avatar.ui.screens.entry import TypingScreen
from avatar.ui.screens.ratings import ALL, Ratings, advise_rest
from avatar.ui.screens.reports import report_buttons
from avatar.ui.screens.summary import draw_summary
from avatar.ui.toolkit import theme
from avatar.ui.toolkit.canvas import LEADING
from avatar.ui.toolkit.layout import Box, cut, pad
from avatar.ui.toolkit.widgets import Ui
from avatar.workflows.offers import same_again
from avatar.workflows.resume import can_resume, rebuild
from avatar.workflows.tiredness import TIRED
from decoders.phrases import _, named, sentence

if TYPE_CHECKING:
    from avatar.analysis.summary import Summary

Part = tuple[Session, "Summary"]


def after(app: App, engine: Engine) -> None:
    """Show the results of a task that has ended, or why it failed."""
    assert engine.folder
    if engine.status == "failed" and engine.problem:
        app.tell(_("The task has stopped"), engine.problem.plain)
    else:
        show(app, [engine.folder], fresh=True)


def show(app: App, folders: Sequence[Path], fresh: bool = False, title: str = "") -> None:
    """Open the results of one session, or of a plan's. `fresh` ones have only just ended."""

    def work() -> list[Part]:
        from avatar.analysis.summary import summarize

        return [(session, summarize(session)) for session in map(open_session, folders)]

    app.start(
        _("Adding it up…"), work, lambda parts: app.push(ResultsScreen(app, parts, fresh, title))
    )


class ResultsScreen(Screen):
    """The results of a session or a plan. Ratings and the note go to the last."""

    help = _(
        "Total time runs from the cue to the end of the hold. Delay is how long the arm took to "
        "answer your muscles. Your ratings and the note are stored with the session, and appear "
        "in its report."
    )

    def __init__(self, app: App, parts: list[Part], fresh: bool, title: str) -> None:
        self.app, self.parts, self.fresh = app, parts, fresh
        self.session, self.summary = parts[-1]
        self.title = _("Results: {title}", title=title or named(self.summary.title))
        self.before = app.visit.before_learning if fresh else ""
        self.note, self.notes = self.session.info.note, self.session.info.notes
        self.rests = False  # after strong pain, another game is not offered
        played = fresh and len(parts) == 1 and self.session.about.kind == "game"
        self.praises = played and not app.person.researcher  # the figures are under Progress
        self.ratings = Ratings(app, self.session.folder, ALL, self._hurts)

    def badges(self) -> list[tuple[str, str]]:
        info = self.session.info
        early = info.status != "finished" and self.session.about.kind in ("test", "exercise")
        badges = source_badges(info.performer, info.simulated)
        return badges + [(sentence(_("ended early")), "info")] * (early and len(self.parts) == 1)

    def draw(self, ui: Ui, body: Box, footer: Box) -> None:
        app, side = self.app, ui.card(cut(body, "right", 380))
        self.ratings.draw(ui, side)
        words = _("Change the note") if self.note else _("Add a note")
        ui.button(cut(side, "bottom", 44), words, self._write)
        room = ui.card(body)
        if self.fresh and app.visit.tiredness and app.visit.tiredness.tired:
            ui.notice(room, TIRED.plain)
        for problem in self.session.problems[:1]:
            ui.notice(room, problem.plain)
        if self.before and app.person.decoder != self.before:
            row, undo = cut(room, "bottom", 48), partial(app.visit.go_back_to, self.before)
            ui.put(row, "right", _("Undo the learning"), undo, icon="redo")
            ui.label(row, _("What was learned is kept."), 16, theme.MUTED)
        if self.notes:
            count = len(ui.lines(self.notes, room.width, 16, 3))
            ui.write(
                cut(room, "bottom", LEADING * ui.sized(16) * count), self.notes, 16, theme.MUTED
            )
        if self.praises:
            self._praise(ui, room)
        elif len(self.parts) == 1:
            draw_summary(ui, room, self.summary, app.person.researcher)
        for cell, (each, summary) in ui.paged(
            room, "Steps", self.parts * (len(self.parts) > 1), 76
        ):
            ui.tile(
                cell, named(summary.title), summary.headline[0], partial(show, app, [each.folder])
            )
        self._buttons(ui, footer)

    def _praise(self, ui: Ui, room: Box) -> None:
        scored = any(motion.completion_rate for motion in self.summary.by_motion)
        room = pad(room, 20, max(0, (room.height - 300) / 2))
        star, spot = sprites.thing("star", ui.px(60)), ui.rect(cut(room, "top", 130))
        ui.surface.blit(star, star.get_rect(center=spot.center))
        words = _("Well played!") if scored else _("Every try counts")
        ui.label(cut(room, "top", 56, 8), words, 40, bold=True, align="center")
        if scored:
            ui.write(room, self.summary.headline[0], 22, align="center")

    def _buttons(self, ui: Ui, footer: Box) -> None:
        app, session, task = self.app, self.session, self.session.about
        folders = [each.folder for each, _summary in self.parts]
        out = (
            app.person.folder / "plan.html" if len(folders) > 1 else session.folder / "report.html"
        )
        ui.put(footer, "right", _("Done"), app.back, "primary", "check")
        if self.praises:
            again = app.to("playing.task", same_again(session.info.protocol))
            ui.put(footer, "right", _("Play again"), None if self.rests else again, icon="play")
            return
        if self.fresh and task.kind == "test" and task.uses_motions and self.summary.trials:
            ui.put(footer, "right", _("See the coach"), app.to("coach", self.summary.confusion))
        if len(folders) == 1:
            if any(problem.kind == "edited" for problem in session.problems):
                ui.put(footer, "left", _("Rebuild"), self._rebuild, icon="redo")
            elif can_resume(session) and task.kind in ("test", "exercise"):
                ui.put(
                    footer,
                    "left",
                    _("Resume"),
                    app.to("playing.resumed", session.folder),
                    icon="redo",
                )
            ui.put(
                footer,
                "left",
                _("Replay"),
                app.to("replay", session, app.person.researcher),
                icon="play",
            )
        report_buttons(app, ui, footer, folders, out, printing=False)

    def _hurts(self) -> None:
        if self.fresh:
            self.rests = True
            advise_rest(self.app)

    def _write(self) -> None:
        def store(note: str) -> None:
            annotate(self.session.folder, note=note)
            self.note, self.notes = note, open_session(self.session.folder).info.notes
            self.app.back()

        heading, prompt = _("Therapist's note"), _("What did you notice?")
        self.app.push(TypingScreen(self.app, heading, prompt, self.note, store))

    def _rebuild(self) -> None:
        def rebuilt(_nothing: object) -> None:
            self.app.back()
            show(self.app, [self.session.folder])

        self.app.start(_("Replaying the session…"), partial(rebuild, self.session), rebuilt)
