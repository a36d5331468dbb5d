"""The path of one flight in the tracking game."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Literal

import numpy as np

from avatar.arm.motions import Repertoire
from avatar.arm.prompt import Gauge, Prompt
from avatar.tasks.base import EPSILON_S, View
from avatar.tasks.game import COLUMNS, Game, GameProtocol, Tally, recall
from avatar.tasks.info import COMPLETION_RATE, DURATION, LEVEL, POINTS, Measure, TaskInfo
from avatar.tasks.protocol import Span
from avatar.tasks.site_training import (
    FEEDBACK_METHODS,
    LIVE,
    levels_of,
    relaxed,
    site_name,
    sites_of,
    tense,
)
from decoders.decision import Decision
from decoders.phrases import _
from decoders.recording import REST, SWITCH

RUN_UP_S, CLIMB_S, CRUISE_S, LANDING_S = 1.5, 1.0, 2.0, 1.0
STARS_A_CRUISE = 5


@dataclass(frozen=True)
class Flight:
    """A path: on the ground, then a climb or a fall to each height in turn, and a landing."""

    site: int
    heights: tuple[float, ...]
    margin: float  # at the ground; it widens with height, as the EMG's flicker does

    @property
    def length_s(self) -> float:
        """From the start of the run-up to the landing."""
        return RUN_UP_S + len(self.heights) * (CLIMB_S + CRUISE_S) + LANDING_S

    def corners(self) -> tuple[list[float], list[float]]:
        """The times and heights between which the path is straight."""
        times_s, heights = [0.0, RUN_UP_S], [0.0, 0.0]
        for height in self.heights:
            times_s += [times_s[-1] + CLIMB_S, times_s[-1] + CLIMB_S + CRUISE_S]
            heights += [height, height]
        return [*times_s, self.length_s], [*heights, 0.0]

    def height_at(self, time_s: float) -> float:
        """The level that the path asks for."""
        return float(np.interp(time_s, *self.corners()))

    def margin_at(self, height: float) -> float:
        """How far above or below a star the balloon may pass."""
        return self.margin * (1 + height)

    def stars(self) -> list[tuple[float, float]]:
        """The time and height of each. They lie on the level stretches."""
        starts_s, gap_s = self.corners()[0][2::2], CRUISE_S / STARS_A_CRUISE
        return [
            (start_s + (star + 0.5) * gap_s, height)
            for start_s, height in zip(starts_s, self.heights, strict=False)
            for star in range(STARS_A_CRUISE)
        ]


HEIGHTS = (0.3, 0.6, 0.9)
REVIEW_S = 2.5  # which is also the muscle's rest
STAR_WORTH, ALL_STARS_BONUS = 2, 10
NEEDED_SHARE = 0.6  # of a flight's stars
INERTIA_S = 0.25  # the balloon follows the level this slowly, which hides the EMG's own flicker
_LEVELS_A_CRUISE = 8  # the game's levels for each further height in a flight
_LOOK_AHEAD_S = 0.35
Phase = Literal["fly", "review"]


class TrackingProtocol(GameProtocol, frozen=True, kw_only=True):
    """Without `live`, the balloon flies in fog, and its course is shown once it has landed."""

    live: bool = True
    relax_limit_s: Span = 6.0


@dataclass(frozen=True)
class TrackingScene:
    """What the window draws of a flight.

    `course` is the balloon's height at each step so far, and `caught` each star passed.
    """

    tally: Tally
    phase: Phase
    flight: Flight
    course: tuple[float, ...]
    time_s: float
    caught: tuple[bool, ...]
    hidden: bool
    wrong_muscle: bool


class Tracking(Game):
    """The balloon game. Each trial is one flight.

    Higher levels have narrower paths, with more heights in one flight.
    """

    protocol: TrackingProtocol

    about = TaskInfo(
        title=_("Balloon game"),
        summary=_("Fly higher or lower by how hard you tense."),
        help=_(
            "Tense the muscle that is named to lift the balloon: the harder, the higher. Follow "
            "the path through the stars, and relax to land. The path narrows as you get better."
        ),
        kind="game",
        icon="wave",
        pictures=(
            ("hand close", _("Tense to rise: the harder, the higher")),
            ("hand open", _("Use the muscle that is named")),
            (REST, _("Relax to land")),
        ),
        settings=(DURATION, LIVE),
        remembered=("level",),
        recall=recall,
        columns=(
            *(*COLUMNS, "heights", "stars", "star_share", "error"),
            *("error_30", "error_60", "error_90", "other_share"),
        ),
        measures=(
            Measure("error", _("Distance from the path"), "%", False, 1),
            *(COMPLETION_RATE, LEVEL, POINTS),
            Measure("error_30", _("Distance at 30%"), "%", False, 1),
            Measure("error_60", _("Distance at 60%"), "%", False, 1),
            Measure("error_90", _("Distance at 90%"), "%", False, 1),
            Measure("other_share", _("Other muscle's share"), "%", False, 0),
        ),
        methods="One site at a time followed a path with level stretches of 2 s at 30, 60 and 90% "
        "of its comfortable maximum. The distance is the mean absolute error on those, as a share "
        "of the maximum, after smoothing over 0.25 s. " + FEEDBACK_METHODS,
        uses_motions=False,
        sites=1,
    )

    def __init__(self, protocol: TrackingProtocol, repertoire: Repertoire, seed: int) -> None:
        super().__init__(protocol, repertoire, seed)
        self._live = protocol.feedback and self.protocol.live
        self._decks: tuple[list[float], list[float]] = ([], [])  # each site's heights to come
        self._height, self._wrong = 0.0, False
        self._take_off(self._new_flight())

    def advance(self, decision: Decision) -> None:
        controls = sites_of(self.controls)
        levels, site = levels_of(decision, controls), self._flight.site
        own, other = levels[site], sum(levels) - levels[site]
        self.clock_s += self.step_s
        self._phase_s += self.step_s
        self._height += (own - self._height) * min(self.step_s / INERTIA_S, 1.0)
        self._wrong = other > max(own, controls.sites[-1 - site].on)
        self.head_for(decision.motion if self._live and decision.motion != SWITCH else REST)
        if self._phase == "fly":
            self._fly(own, other)
        elif self._phase_s + EPSILON_S >= REVIEW_S:
            if self._last_flight or self.out_of_time(self.clock_s):
                self.done = True
            elif relaxed(levels, controls) or self._phase_s > self.protocol.relax_limit_s:
                self._take_off(self._new_flight())

    def interrupt(self) -> None:
        if self._phase == "fly":
            if self._phase_s > RUN_UP_S:
                self.write("interrupted", self._motion(), 0, cue_s=self._cue_s)
            self._take_off(self._flight)

    def view(self) -> View:
        controls, flight, flying = sites_of(self.controls), self._flight, self._phase == "fly"
        hidden = not self.protocol.feedback or (flying and not self._live)
        time_s = min(self._phase_s, flight.length_s) if flying else flight.length_s
        wanted = flight.height_at(time_s + _LOOK_AHEAD_S) if flying else 0.0
        steady = wanted == flight.height_at(time_s - _LOOK_AHEAD_S)
        gauge = Gauge(wanted, self._height if steady and not hidden else None)
        landing = time_s > flight.length_s - LANDING_S
        cue = _("Relax") if landing else site_name(flight.site, controls)
        course, caught = tuple(self._course), tuple(self._caught)
        return View(
            "done" if self.done else "relax" if landing else "move",
            _("Finished") if self.done else cue,
            finished=self.finished,
            total=self.total,
            prompt=tense(self.repertoire, controls, flight.site, gauge)
            if wanted
            else Prompt(seen=None),
            scene=TrackingScene(
                self.tally(), self._phase, flight, course, time_s, caught, hidden, self._wrong
            ),
        )

    def _motion(self) -> str:
        return sites_of(self.controls).motions[self._flight.site]

    def _new_flight(self) -> Flight:
        """The sites take turns, and each gets all three heights before any comes again."""
        site = self.finished % len(sites_of(self.controls).sites)
        deck, heights = self._decks[site], list[float]()
        for _cruise in range(min(1 + int(self.staircase.level // _LEVELS_A_CRUISE), 3)):
            deck += [] if deck else self.shuffled(HEIGHTS)
            heights.append(next((one for one in deck if one not in heights[-1:]), deck[0]))
            deck.remove(heights[-1])
        return Flight(site, tuple(heights), self.staircase.scale(0.13, 0.025))

    def _take_off(self, flight: Flight) -> None:
        self._flight, self._stars = flight, flight.stars()
        self._phase: Phase = "fly"
        self._phase_s, self._last_flight = 0.0, False
        self._cue_s: float | None = None
        self._course: list[float] = []
        self._caught: list[bool] = []
        self._errors: defaultdict[float, list[float]] = defaultdict(list)
        self._sums = (0.0, 0.0)

    def _fly(self, own: float, other: float) -> None:
        flight, time_s = self._flight, self._phase_s + EPSILON_S
        if self._cue_s is None:
            self._cue_s = self.time_s
            self.note("cue", self._motion())
        self._course.append(self._height)
        cruise, within_s = divmod(time_s - RUN_UP_S, CLIMB_S + CRUISE_S)
        if 0 <= cruise < len(flight.heights) and within_s > CLIMB_S:
            height = flight.heights[int(cruise)]
            self._errors[height].append(abs(self._height - height))
            self._sums = (self._sums[0] + own, self._sums[1] + other)
        if len(self._caught) < len(self._stars):
            star_s, height = self._stars[len(self._caught)]
            if time_s >= star_s:
                self._caught.append(abs(self._height - height) <= flight.margin_at(height))
        if time_s >= flight.length_s:
            self._land()

    def _land(self) -> None:
        stars, (own, other) = sum(self._caught), self._sums
        every = [error for errors in self._errors.values() for error in errors]
        by_height = {f"error_{100 * h:.0f}": sum(e) / len(e) for h, e in self._errors.items()}
        two = len(sites_of(self.controls).sites) == 2
        self.finish(
            self._motion(),
            stars >= NEEDED_SHARE * len(self._stars) - EPSILON_S,
            STAR_WORTH * stars + ALL_STARS_BONUS * all(self._caught),
            cue_s=self._cue_s,
            heights=" ".join(f"{height:.0%}" for height in self._flight.heights),
            stars=stars,
            star_share=stars / len(self._stars),
            error=sum(every) / len(every),
            other_share=min(other / own, 2.0) if two and own else None,
            **by_height,
        )
        # The last flight is shown too, before the game ends.
        self._last_flight, self.done = self.done, False
        self._phase, self._phase_s = "review", 0.0
