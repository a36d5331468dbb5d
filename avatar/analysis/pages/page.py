"""A report page as sections of text, tables and figures, its HTML, and words that pages share."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import partial

import jinja2
from matplotlib.figure import Figure

import assets
from avatar import __version__
from avatar.analysis import measures as m
from avatar.analysis.caveats import LIVE
from avatar.analysis.measures import Estimate, Metric
from avatar.analysis.plots.style import svg
from avatar.analysis.words import MISSING
from avatar.sessions.info import SessionInfo

Cell = str | tuple[str, str]  # the second text goes under the first, smaller


@dataclass(frozen=True)
class PagePart:
    """A paragraph, a table or a figure. Only `svg` reaches the page unescaped."""

    kind: str
    text: str
    origin: str = ""
    name: str = ""
    svg: str = ""
    header: Sequence[str] = ()
    rows: Sequence[Sequence[Cell]] = ()
    words: int = 1  # how many of the first columns hold words, and are set flush left


@dataclass
class Section:
    """A section that is left empty is not shown."""

    title: str
    origin: str
    blocks: list[PagePart] = field(default_factory=list)

    def say(self, text: str) -> None:
        self.blocks.append(PagePart("text", text))

    def table(
        self, caption: str, header: Sequence[str], rows: Iterable[Sequence[Cell]], words: int = 1
    ) -> None:
        if body := list(rows):
            self.blocks.append(PagePart("table", caption, self.origin, "", "", header, body, words))

    def pairs(self, caption: str, rows: Iterable[tuple[str, str]]) -> None:
        self.blocks.append(PagePart("pairs", caption, self.origin, rows=list(rows)))

    def figure(self, name: str, caption: str, draw: Callable[[], Figure]) -> None:
        drawn = svg(draw, f"{self.title} {name}", self.origin)
        self.blocks.append(PagePart("figure", caption, self.origin, name, drawn))


@dataclass
class Page:
    """A whole report. `tiles` are the large figures at its top."""

    kind: str
    title: str
    facts: Sequence[str]
    origins: Sequence[str]
    headline: Sequence[str]
    tiles: Sequence[tuple[str, str]]
    caveats: list[str]
    sections: list[Section] = field(default_factory=list)
    cover: str = ""  # a first page that stands alone, as HTML that is already escaped

    def section(self, title: str, origin: str = "") -> Section:
        self.sections.append(Section(title, origin or "; ".join(self.origins)))
        return self.sections[-1]

    @property
    def figures(self) -> list[PagePart]:
        return [b for section in self.sections for b in section.blocks if b.kind == "figure"]

    def html(self) -> str:
        folder = jinja2.FileSystemLoader(assets.FOLDER / "reports", encoding="utf-8")
        templates = jinja2.Environment(
            loader=folder, autoescape=True, trim_blocks=True, undefined=jinja2.StrictUndefined
        )
        templates.filters["keep_units"] = partial(re.sub, r"(?<=\d) (?=(s|min|h)\b)", "\u00a0")
        return templates.get_template("report.html").render(
            page=self, live=LIVE, version=__version__, made=day(datetime.now())
        )


def with_interval(measure: Metric, estimate: Estimate | None) -> Cell:
    """A value, with its interval beneath where it has one."""
    if not estimate:
        return MISSING
    # Values that happen to be all alike do not make a mean exact.
    exact = measure.bare(estimate.low) == measure.bare(estimate.high)
    return measure.bare(estimate.value), "" if exact else measure.span(estimate.low, estimate.high)


def with_sd(measure: Metric, estimate: Estimate | None) -> str:
    """Such as "1.20 ± 0.15"."""
    if not estimate:
        return MISSING
    spread = "" if estimate.sd is None else f"\u00a0±\u00a0{measure.bare(estimate.sd)}"
    return measure.bare(estimate.value) + spread


def side_by_side(measures: Sequence[Metric], most: int = 5) -> list[Sequence[Metric]]:
    """Measures in even groups, each few enough for the columns of one table."""
    across = -(-len(measures) // -(-len(measures) // most)) if measures else 1
    return [measures[first : first + across] for first in range(0, len(measures), across)]


def day(when: datetime) -> str:
    """Such as "2 March 2026"."""
    return f"{when.day} {when:%B %Y}"


def reading_note(scoring: m.Scoring) -> str:
    """What a reader of this task's measures could get wrong."""
    if scoring.about.kind == "game":
        return "The game gets harder with success, so skill shows in the level more than the rate."
    said = "Times to completion come from completed trials: read them beside the rate."
    if m.TOTAL_TIME in scoring.measures:
        said += (
            " Total time runs from the cue to the end of the hold, and counts a failed trial as "
            "the time limit. Delay runs from the muscles' onset to the first right decision that "
            "lasts."
        )
    if m.SELECTION_TIME in scoring.measures:
        said += (
            " Right first time, online accuracy, selection time and completion time start at the "
            "decoder's own first move, so they hide its lag and can favour a slower one."
        )
    return said


def subject_of_trials(scoring: m.Scoring) -> str:
    """What the `motion` column of a task names."""
    task = scoring.about
    return "thing" if task.carries_things else "motion" if task.uses_motions else "target"


def replay_caveats(info: SessionInfo) -> list[str]:
    """Why the trials of a replay through another decoder cannot be set against the original's."""
    if not (info.replay_of and info.open_loop):
        return []
    if info.revision is None:
        return ["Another decoder decided on this EMG, and no task ran, so there are no trials."]
    return [  # stored before version 3
        "A replay through another decoder cues each trial when its own last one has ended. Once "
        "one takes more or less time than it did for the person, the EMG answers other cues than "
        "those scored here, and the results are no measure of the decoder."
    ]
