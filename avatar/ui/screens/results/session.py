"""How a session went: its summary, the subject's ratings, the therapist's note and the report."""

import base64
import hashlib
import tempfile
import webbrowser
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from avatar.base.language import translate
from avatar.clinic.pain import KINDS
from avatar.engine.live import Engine
from avatar.sessions import Session, open_session
from avatar.sessions.info import annotate, read_info
from avatar.tasks.info import COMPLETION_RATE
from avatar.ui import routes
from avatar.ui.app import App
from avatar.ui.frame.chrome import source_badges
from avatar.ui.frame.screen import Choice, Screen
from avatar.ui.frame.shell import Shell
from avatar.ui.scenes import game
from avatar.ui.screens.text_entry import TypingScreen
from avatar.ui.toolkit import theme
from avatar.ui.toolkit.canvas import LEADING, Box, cut, grid, pad
from avatar.ui.toolkit.widgets import Ui
from avatar.workflows.eligibility import same_again
from avatar.workflows.muscle_monitors import TIRED
from avatar.workflows.plans import rate, store_waiting_ratings
from avatar.workflows.resume import can_resume, rebuild
from decoders.phrases import _, join, named, sentence

if TYPE_CHECKING:
    from avatar.analysis.summary import MotionSummary, Summary

_PRINT = b"addEventListener('load', () => print())"
_POLICY = b"default-src 'none';"


def report_buttons(
    shell: Shell,
    ui: Ui,
    footer: Box,
    folders: Sequence[Path],
    out: Path,
    kind: str | None = None,
    printing: bool = True,
) -> None:
    """Draw a button that opens these sessions' report, and with `printing` one to print it."""
    show = partial(show_report, shell, folders, out, kind)
    ui.put(footer, "left", _("Open report"), partial(show, False) if folders else None, icon="page")
    if printing:
        ui.put(footer, "left", _("Print"), partial(show, True) if folders else None)


def show_report(
    shell: Shell, folders: Sequence[Path], out: Path, kind: str | None, printing: bool
) -> None:
    """Write a report, and open it in the web browser."""

    def work() -> bool:
        from avatar.analysis.report import write_report

        nonlocal out
        try:
            write_report(folders, out, kind)
        except OSError:  # a full or read-only data folder must not hide the results
            out = Path(tempfile.mkdtemp(prefix="myoavatar-")) / out.name
            write_report(folders, out, kind)
        page = out.with_name(f"{out.stem}-print.html") if printing else out
        if printing:
            page.write_bytes(_printing(out.read_bytes()))
        return webbrowser.open(page.resolve().as_uri())

    def done(opened: bool) -> None:
        if opened:
            how = _("Your browser shows it. It is saved as:")
        else:
            how = _("No web browser could be started. Open this file in one to read or print it:")
        shell.tell(_("The report is ready"), join([how, str(out)], "\n"))

    shell.start(_("Writing the report…"), work, done)


def _printing(page: bytes) -> bytes:
    """The page, made to open the print dialog. Its policy lets only that script run."""
    digest = base64.b64encode(hashlib.sha256(_PRINT).digest())
    allowed = page.replace(_POLICY, _POLICY + b" script-src 'sha256-%s';" % digest, 1)
    return allowed + b"<script>%s</script>\n" % _PRINT


PLAIN_MEASURES, ALL_MEASURES = 3, 6  # the first few are free of research words


def draw_summary(ui: Ui, room: Box, summary: "Summary", researcher: bool = True) -> None:
    """Fill `room`. Only a researcher is shown the technical measures and every caveat."""
    ui.write(room, summary.headline[0], theme.LEAD, bold=True, gap=12)
    shown = summary.measures[: ALL_MEASURES if researcher else PLAIN_MEASURES]
    if not researcher:  # the sentence above has the count, and the score, which comes first
        shown = shown[summary.score is not None :]
        shown = tuple(pair for pair in shown if pair[0] != COMPLETION_RATE.label)
    rows = -(-len(shown) // 3)
    cells = grid(cut(room, "top", 74 * rows - 8), min(len(shown), 3), rows, 8)
    for cell, (label, value) in zip(cells, shown, strict=False):
        ui.panel(cell, theme.GROUND, radius=10)
        cell = pad(cell, 12, 8)
        ui.label(cut(cell, "top", 20, 0), label, 14, theme.MUTED)
        ui.label(cell, value, 24 if ui.width(value, 24, True) < cell.width else 18, bold=True)
    ui.write(room, join(summary.advice), 17, gap=10)
    if researcher and (caveats := translate(join(summary.caveats))):
        count = len(ui.lines(caveats, room.width, 14, 4))
        ui.write(
            cut(room, "bottom", min(LEADING * ui.sized(14) * count, room.height), 6),
            caveats,
            14,
            theme.MUTED,
        )
    motions = [motion for motion in summary.by_motion if motion.completion_rate is not None]
    columns = 1 if 26 * len(motions) <= room.height else 2
    if len(motions) > 1 and 24 * (rows := -(-len(motions) // columns)) <= room.height:
        cells = grid(cut(room, "top", min(34 * rows, room.height)), columns, rows, 0)
        for cell, motion in zip(cells, motions, strict=False):
            _motion_row(ui, cell.move_to(width=cell.width - 20 * (columns - 1)), motion)


def _motion_row(ui: Ui, row: Box, motion: "MotionSummary") -> None:
    rate, time_s = motion.completion_rate or 0, motion.total_time_s
    words = _("{done} of {total}", done=round(rate * motion.trials), total=motion.trials)
    timed = "" if time_s is None else _("{seconds:.1f} s", seconds=time_s)
    name = sentence(named(motion.name))
    ui.label(cut(row, "left", min(210, row.width - 124), 4), name, 16)
    ui.label(
        cut(row, "right", 120).move(-10, 0),
        join([words, timed], " · "),
        15,
        theme.MUTED,
        align="right",
    )
    if row.width > 60:
        ui.bar(pad(row, 0, row.height / 2 - 5), rate)


PAIN = {key: (words, _("0 none, 10 the worst")) for key, words in KINDS.items()}
ALL = {"effort_rating": (_("How hard was it?"), _("0 easy, 10 the hardest"))} | PAIN


class Ratings:
    """Scales from 0 to 10, stored with a session. `stop` is called on pain that needs telling."""

    def __init__(
        self,
        app: App,
        folder: Path,
        scales: Mapping[str, tuple[str, str]],
        stop: Callable[[], object],
    ) -> None:
        self.app, self.folder, self.scales, self._stop = app, folder, scales, stop
        info = read_info(folder)
        self.values = {key: getattr(info, key) for key in scales}

    def draw(self, ui: Ui, room: Box) -> None:
        """Each scale as two rows of numbers, taken off the top of `room`."""
        default = ui.focus.default
        for key, (question, ends) in self.scales.items():
            line = cut(room, "top", 26, 4)
            ui.label(cut(line, "right", line.width * 0.46, 6), ends, 14, theme.MUTED, align="right")
            ui.label(line, question, 17, bold=True)
            for number, cell in enumerate(grid(cut(room, "top", 92, 12), 6, 2, 6)[:11]):
                chosen = self.values[key] == number
                choose = partial(self._store, key, None if chosen else number)
                kind = "primary" if chosen else "plain"
                ui.button(cell, str(number), choose, kind, name=f"{key} {number}")
        ui.focus.default = default

    def _store(self, key: str, value: int | None) -> None:
        verdict = rate(self.app.person, self.folder, key, value)
        self.values[key] = value
        if verdict.stop:
            self._stop()
        if verdict.unsaved and not self.app.dialog:
            self.app.fail(verdict.unsaved)


def advise_rest(app: App, *other_ways: Choice) -> None:
    """Say kindly that training stops for today."""
    words = _(
        "Thank you for saying so. Pain like this is a reason to rest, and stopping now is the "
        "right thing to do. Please tell your therapist before you train again."
    )
    stored = store_waiting_ratings(app.person)
    noted = (
        _("It is noted at the top of your report.")
        if stored
        else _("Your rating could not be saved yet.")
    )
    app.tell(_("Let's stop for today"), join([words, noted]), (_("OK"), None), *other_ways)


Part = tuple[Session, "Summary"]


def show_results_after(app: App, engine: Engine) -> None:
    """Show the results of a task that has ended, or why it failed."""
    assert engine.folder
    if engine.status == "failed" and engine.problem:
        app.tell(_("The task has stopped"), engine.problem.plain)
    else:
        show_results(app, [engine.folder], fresh=True)


def show_results(app: App, folders: Sequence[Path], fresh: bool = False, title: str = "") -> None:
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
                cell,
                named(summary.title),
                summary.headline[0],
                partial(show_results, app, [each.folder]),
            )
        self._buttons(ui, footer)

    def _praise(self, ui: Ui, room: Box) -> None:
        scored = any(motion.completion_rate for motion in self.summary.by_motion)
        room = pad(room, 20, max(0, (room.height - 300) / 2))
        star, spot = game.thing("star", ui.px(60)), ui.rect(cut(room, "top", 130))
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
            again = app.to(routes.play_task, same_again(session.info.protocol))
            ui.put(footer, "right", _("Play again"), None if self.rests else again, icon="play")
            return
        if self.fresh and task.kind == "test" and task.uses_motions and self.summary.trials:
            ui.put(
                footer,
                "right",
                _("See the coach"),
                app.to(routes.show_coach, self.summary.confusion),
            )
        if len(folders) == 1:
            if any(problem.kind == "edited" for problem in session.problems):
                ui.put(footer, "left", _("Rebuild"), self._rebuild, icon="redo")
            elif can_resume(session) and task.kind in ("test", "exercise"):
                ui.put(
                    footer,
                    "left",
                    _("Resume"),
                    app.to(routes.play_resumed, session.folder),
                    icon="redo",
                )
            ui.put(
                footer,
                "left",
                _("Replay"),
                app.to(routes.show_replay, session, app.person.researcher),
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
            show_results(self.app, [self.session.folder])

        self.app.start(_("Replaying the session…"), partial(rebuild, self.session), rebuilt)
