"""A person's results over time, and their past sessions."""

from datetime import date
from functools import partial
from typing import TYPE_CHECKING

from avatar.analysis.caveats import LIVE
from avatar.base.language import date_text
from avatar.clinic.people import can_be_scored, sessions_in
from avatar.clinic.results_file import gap_words
from avatar.sessions import Session
from avatar.ui import routes
from avatar.ui.app import App
from avatar.ui.frame.chrome import source_badges
from avatar.ui.frame.screen import Screen
from avatar.ui.screens.results.session import PLAIN_MEASURES, report_buttons
from avatar.ui.toolkit import theme
from avatar.ui.toolkit.canvas import Box, cut, grid, pad
from avatar.ui.toolkit.widgets import Action, Ui, minutes, when
from avatar.workflows.plans import store_waiting_ratings
from decoders.phrases import _, join, named, sentence

if TYPE_CHECKING:
    from avatar.analysis.progress import Overview, Progress, Series

Found = tuple[list[Session], "Progress", "Overview | None"]
MOST_POINTS = 40
_TONES = {"improving": "good", "worsening": "warn"}


def show_progress(app: App, then: Action = lambda: None) -> None:
    """Read the person's sessions, and chart them."""

    def work() -> Found:
        from avatar.analysis.progress import overview_of, progress_of

        store_waiting_ratings(app.person)
        stored = sessions_in(app.person.folder)  # a damaged one still tells of pain
        sessions = [*filter(can_be_scored, stored)]
        progress = progress_of(sessions)
        return sessions, progress, overview_of(stored, progress) if sessions else None

    def read(found: Found) -> None:
        app.push(ProgressScreen(app, *found))
        then()

    app.start(_("Reading the sessions…"), work, read, lambda: None)


class ProgressScreen(Screen):
    """A chart of one measure at a time, beside the list of sessions."""

    help = _(
        "Each dot is a session, and its bar shows how sure the figure is (a 95% interval). Only "
        "sessions with the same settings share a line. The arrows step through the tasks and "
        "their measures. A trend needs at least four sessions, and leaves out games that were "
        "ended early. Choose a session to see, rate or replay it."
    )

    def __init__(
        self, app: App, sessions: list[Session], progress: "Progress", overview: "Overview | None"
    ) -> None:
        self.overview = overview
        self.app, self.sessions, self.progress = app, sessions[::-1], progress
        self._listed = [
            each for each in self.sessions if app.person.researcher or not each.about.collects_emg
        ]
        self.title, self.task, self.measure = _("Progress: {name}", name=app.person.name), 0, 0

    def badges(self) -> list[tuple[str, str]]:
        infos = [session.info for session in self.progress.practised]
        return source_badges(infos[-1].performer, infos[-1].simulated) if infos else []

    def draw(self, ui: Ui, body: Box, footer: Box) -> None:
        app, progress, overview = self.app, self.progress, self.overview
        if overview and (alert := overview.latest_alert):
            ui.notice(body, alert.words)
        if overview and overview.missing:
            ui.notice(body, gap_words(overview.missing), "info")
        days = _("Days"), str(len(progress.practice_by_day_s))
        if overview and (prescribed := overview.prescribed):
            done = len(prescribed & set(overview.practice_s))
            days = _("Prescribed days"), _("{done} of {total}", done=done, total=len(prescribed))
        for cell, session in ui.paged(cut(body, "right", 310), "Sessions", self._listed, 66):
            info = session.info
            facts = [sentence(when(info.started, time=True))] + [_("simulated")] * info.simulated
            facts += [_("ended early")] * (info.status != "finished")
            results = app.to(routes.show_results, [session.folder])
            ui.tile(
                cell, named(info.protocol.title) or session.about.title, join(facts, " · "), results
            )
        totals = (
            (_("Sessions"), str(len(progress.practised))),
            (_("Time spent"), minutes(progress.practice_s)),
            days,
        )
        for cell, (label, value) in zip(grid(cut(body, "top", 82), 3), totals, strict=True):
            room = pad(ui.card(cell), 0, -4)
            ui.label(cut(room, "top", 20, 0), label, theme.SMALL, theme.MUTED)
            ui.label(room, value, 28, bold=True)
        room = ui.card(body)
        if progress.groups:
            self._chart(ui, room, self._choose_series(ui, room))
        else:
            ui.label(
                room,
                _("Finish a test or a game, and your results appear here."),
                colour=theme.MUTED,
                align="center",
            )
        folders = [session.folder for session in self.sessions]
        report_buttons(app, ui, footer, folders, app.person.folder / "progress.html", "subject")
        if not app.visit.trains_elsewhere:
            send = app.to(routes.offer_results) if folders else None
            ui.put(footer, "right", _("Send the results"), send, icon="send")
        ui.put(footer, "right", _("Open a file"), app.to(routes.show_exchange), icon="receive")

    def _choose_series(self, ui: Ui, room: Box) -> "Series":
        groups = self.progress.groups
        own = groups[self.task].series[: None if self.app.person.researcher else PLAIN_MEASURES]
        self.measure = min(self.measure, len(own) - 1)
        series, row = own[self.measure], cut(room, "top", 46, 6)
        self._arrows(ui, row, "task", len(groups))
        ui.label(cut(row, "top", 26, 0), named(series.title), 21, bold=True)
        origin = "" if series.origin == LIVE else named(series.origin)
        about = join([origin, series.settings * self.app.person.researcher], ", ")
        ui.label(row, sentence(about), theme.SMALL, theme.MUTED)
        self._arrows(ui, row := cut(room, "top", 46, 6), "measure", len(own))
        trend = sentence(series.trend) if series.slope else _("Too soon for a trend")
        ui.badge(row, "right", trend, _TONES.get(series.trend, "info"))
        ui.label(row, series.measure.label, 19, bold=True)
        return series

    def _arrows(self, ui: Ui, row: Box, what: str, count: int) -> None:
        index, strip = getattr(self, what), cut(row, "right", 164)
        for side, icon, step in (("left", "back", -1), ("right", "next", 1)):
            turn = partial(setattr, self, what, (index + step) % count) if count > 1 else None
            ui.button(cut(strip, side, 48, 0), "", turn, icon=icon, name=f"{what.title()}: {icon}")
        ui.label(
            strip,
            _("{done} of {total}", done=index + 1, total=count),
            theme.SMALL,
            theme.MUTED,
            align="center",
        )

    def _chart(self, ui: Ui, room: Box, series: "Series") -> None:
        points, dates = series.points[-MOST_POINTS:], cut(room, "bottom", 20, 8)
        cut(room, "top", 20)
        axis = cut(room, "left", 70, 10)
        highest = max(max(point.value, point.high or 0) for point in points)
        aims_at_all = series.measure.higher_is_better and series.measure.text(1).endswith("%")
        highest = 1.0 if aims_at_all else float(f"{1.15 * highest:.2g}") or 1.0

        def height(value: float) -> float:
            return room.bottom - min(max(value / highest, 0), 1) * room.height

        for value in (0, highest / 2, highest):
            ui.panel(Box(room.x, height(value), room.width, 1), theme.LINE, radius=0)
            tick = Box(axis.x, height(value) - 10, axis.width, 20)
            ui.label(tick, series.measure.text(value), 14, theme.MUTED, align="right")
        xs = [room.x + room.width * (i + 0.5) / len(points) for i in range(len(points))]
        places = [(x, height(point.value)) for x, point in zip(xs, points, strict=True)]
        for x, point in zip(xs, points, strict=True):
            if point.low is not None and point.high is not None:
                bar = Box(x - 4, height(point.high), 8, height(point.low) - height(point.high))
                ui.panel(bar, theme.mix(theme.TEAL_PALE, theme.TEAL, 0.15), radius=4)
        if len(places) > 1:
            ui.stroke(places, theme.TEAL, 2.5)
        for place in places:
            ui.dot(place, 6, theme.TEAL)
        top = height(max(points[-1].value, points[-1].high or 0))
        tag = Box(0, 0, 120, 22).move_to(midbottom=(min(xs[-1], room.right - 24), top - 6))
        ui.label(tag, series.measure.text(points[-1].value), 17, bold=True, align="center")
        every = -(-len(points) // 6)
        one_day = points[0].date.date() == date.today()
        for x, point in list(zip(xs, points, strict=True))[::every]:
            box = dates.move_to(width=90, centerx=x)
            ui.label(
                box,
                f"{point.date:%H:%M}" if one_day else date_text(point.date, "MMMd"),
                14,
                theme.MUTED,
                align="center",
            )
