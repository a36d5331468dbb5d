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
from avatar.ui.screens.entry import TypingScreen
from avatar.ui.screens.reports import report_buttons
from avatar.ui.toolkit import theme
from avatar.ui.toolkit.layout import Box, cut, grid, pad
from avatar.ui.toolkit.text import sentence
from avatar.ui.toolkit.widgets import Ui
from avatar.workflows.resume import can_resume, rebuild
from avatar.workflows.tiredness import TIRED
from decoders.phrases import _

if TYPE_CHECKING:
    from avatar.analysis.summary import MotionSummary, Summary

_SCALES = (
    ("effort_rating", "How hard was it?", "0 easy, 10 the hardest"),
    ("pain_rating", "Any pain?", "0 none, 10 the worst"),
)


def after(app: App, engine: Engine) -> None:
    """What follows a task: its results, or why it failed."""
    assert engine.folder
    if engine.status == "failed" and engine.problem:
        app.tell(_("The task has stopped"), engine.problem.plain)
    else:
        show(app, [engine.folder], fresh=True)


def show(app: App, folders: Sequence[Path], fresh: bool = False, title: str = "") -> None:
    """The results of one session, or of a plan's. `fresh` ones have only just ended."""

    def work() -> list[tuple[Session, "Summary"]]:
        from avatar.analysis.summary import summarize

        return [(session, summarize(session)) for session in map(open_session, folders)]

    app.start(
        "Adding it up…", work, lambda parts: app.push(ResultsScreen(app, parts, fresh, title))
    )


def draw_summary(ui: Ui, room: Box, summary: "Summary") -> None:
    ui.write(room, summary.headline[0], theme.LEAD, bold=True, gap=12)
    shown = summary.measures[:6]
    rows = -(-len(shown) // 3)
    for cell, (label, value) in zip(
        grid(cut(room, "top", 74 * rows - 8), 3, rows, 8), shown, strict=False
    ):
        ui.panel(cell, theme.GROUND, radius=10)
        cell = pad(cell, 12, 8)
        ui.label(cut(cell, "top", 20, 0), label, 14, theme.MUTED)
        ui.label(cell, value, 24 if ui.width(value, 24, True) < cell.width else 18, bold=True)
    ui.write(room, " ".join(summary.headline[1:]), 17, gap=10)
    caveats = " ".join(summary.caveats)
    count = len(ui.lines(caveats, room.width, 14, 4)) if caveats else 0
    ui.write(cut(room, "bottom", min(18.5 * count, room.height), 6), caveats, 14, theme.MUTED)
    motions = [motion for motion in summary.by_motion if motion.completion_rate is not None]
    columns = 1 if 26 * len(motions) <= room.height else 2
    if motions and 24 * (rows := -(-len(motions) // columns)) <= room.height:
        cells = grid(cut(room, "top", min(34 * rows, room.height)), columns, rows, 0)
        for cell, motion in zip(cells, motions, strict=False):
            _motion_row(ui, cell.move_to(width=cell.width - 20 * (columns - 1)), motion)


def _motion_row(ui: Ui, row: Box, motion: "MotionSummary") -> None:
    rate, time_s = motion.completion_rate or 0, motion.completion_time_s
    words = f"{round(rate * motion.trials)} of {motion.trials}"
    ui.label(cut(row, "left", min(190, row.width - 124), 4), sentence(motion.name), 16)
    timed = words if time_s is None else f"{words}, {time_s:.1f} s"
    ui.label(cut(row, "right", 120).move(-10, 0), timed, 15, theme.MUTED, align="right")
    if row.width > 60:
        ui.bar(pad(row, 0, row.height / 2 - 5), rate)


class ResultsScreen(Screen):
    """One session, or the several of a plan. Ratings and the note go to each."""

    help = (
        "Selection time is how long the right motion took to be recognised, and completion time "
        "how long the whole movement took. Your ratings and the note are stored with the session, "
        "and appear in its report."
    )

    def __init__(
        self, app: App, parts: list[tuple[Session, "Summary"]], fresh: bool, title: str
    ) -> None:
        self.app, self.parts, self.fresh = app, parts, fresh
        self.session, self.summary = parts[-1]
        self.title = f"Results: {title or self.summary.title}"
        self.before = app.visit.before_learning if fresh else ""
        keys = ("effort_rating", "pain_rating", "note")
        self.values = {key: getattr(self.session.info, key) for key in keys}

    def badges(self) -> list[tuple[str, str]]:
        return source_badges(self.session.info.performer, self.session.info.simulated)

    def draw(self, ui: Ui, body: Box, footer: Box) -> None:
        app, session = self.app, self.session
        self._ratings(ui, ui.card(cut(body, "right", 370)))
        room = ui.card(body)
        if self.fresh and app.visit.tiredness and app.visit.tiredness.tired:
            ui.notice(room, TIRED.plain)
        if self.before and app.person.decoder != self.before:
            row = cut(room, "bottom", 48)
            ui.put(
                row,
                "right",
                "Undo the learning",
                partial(app.visit.go_back_to, self.before),
                icon="redo",
            )
            ui.label(row, "The decoder has kept what it learned.", 16, theme.MUTED)
        folders = [each.folder for each, _summary in self.parts]
        if len(folders) > 1:
            for cell, (each, summary) in ui.paged(room, "Steps", self.parts, 68):
                ui.tile(
                    cell,
                    summary.title,
                    summary.headline[0],
                    partial(show, app, [each.folder]),
                )
        else:
            draw_summary(ui, room, self.summary)
        out = (
            app.person.folder / "plan.html" if len(folders) > 1 else session.folder / "report.html"
        )
        report_buttons(app, ui, footer, folders, out)
        tested = session.about.kind == "test" and session.about.uses_motions
        coached = self.fresh and tested and bool(self.summary.trials)
        if coached:
            ui.put(
                footer,
                "right",
                "See the coach",
                app.to("coach", self.summary.confusion),
                "primary",
                "next",
            )
        ui.put(footer, "right", "Done", app.back, "plain" if coached else "primary")
        if len(folders) == 1:
            ui.put(footer, "left", "Replay", app.to("replay", session), icon="play")
            if any(problem.kind == "edited" for problem in session.problems):
                ui.put(footer, "left", _("Rebuild"), self._rebuild, icon="redo")
            elif can_resume(session) and session.about.kind in ("test", "exercise"):
                ui.put(
                    footer,
                    "left",
                    "Resume",
                    app.to("playing.resumed", session.folder),
                    icon="redo",
                )

    def _ratings(self, ui: Ui, room: Box) -> None:
        for key, question, scale in _SCALES:
            line = cut(room, "top", 28, 6)
            ui.label(line, question, 18, bold=True)
            ui.label(line, scale, 14, theme.MUTED, align="right")
            for number, cell in enumerate(grid(cut(room, "top", 98, 18), 6, 2, 6)[:11]):
                chosen = self.values[key] == number
                choose = partial(self._store, key, None if chosen else number)
                ui.button(
                    cell,
                    str(number),
                    choose,
                    "primary" if chosen else "plain",
                    name=f"{key} {number}",
                )
        ui.focus.default = ""
        ui.label(cut(room, "top", 28, 4), "Therapist's note", 18, bold=True)
        note = self.values["note"]
        ui.button(
            cut(room, "bottom", 48, 4), "Change the note" if note else "Add a note", self._write
        )
        ui.write(room, note or "None yet.", 16, theme.MUTED)

    def _store(self, key: str, value: str | int | None) -> None:
        for session, _summary in self.parts:
            annotate(session.folder, **{key: value})
        self.values[key] = value

    def _write(self) -> None:
        def store(note: str) -> None:
            self._store("note", note)
            self.app.back()

        self.app.push(
            TypingScreen(
                self.app, "Therapist's note", "What did you notice?", self.values["note"], store
            )
        )

    def _rebuild(self) -> None:
        def rebuilt(_nothing: object) -> None:
            self.app.back()
            show(self.app, [self.session.folder])

        self.app.start(_("Replaying the session…"), partial(rebuild, self.session), rebuilt)
