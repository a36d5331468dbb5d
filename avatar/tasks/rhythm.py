"""Melody: start each note on the beat, hold it gently or firmly, and relax until the next."""

from dataclasses import dataclass

from avatar.arm.motions import Repertoire, same_motion
from avatar.arm.prompt import Prompt
from avatar.tasks.base import EPSILON_S, View
from avatar.tasks.game import COLUMNS, Game, GameProtocol, Tally, recall
from avatar.tasks.info import COMPLETION_RATE, DURATION, LEVEL, POINTS, REACH, Measure, TaskInfo
from avatar.tasks.protocol import Span
from decoders.decision import Decision
from decoders.phrases import _, sentence
from decoders.recording import REST

GENTLE, FIRM = 0.6, 1.15  # efforts; 1 is the usual strength in calibration
TIMING_WORTH, EFFORT_WORTH, REST_WORTH = 15, 10, 10
AHEAD_S = 7.0
_COUNT_IN_BEATS, _REST_BEATS = 4, 3
_ONSET_S = 0.1  # a shorter run of right decisions is a flicker, not a start
_LETTING_GO_S = 0.5  # of each rest is not judged
_SMOOTHING_S = 0.15
_PITCHES = 8


@dataclass(frozen=True)
class Note:
    """Held from `start_s` to `end_s` on the game's clock. Its rest lasts until `next_s`."""

    motion: str
    effort: float
    pitch: int
    start_s: float
    end_s: float
    next_s: float
    beat_s: float
    window_s: float  # a start this near the beat is in time
    band: float  # an effort this near is right
    least_share: float  # of the note has to be held


@dataclass(frozen=True)
class RhythmScene:
    """What the window draws of the melody."""

    tally: Tally
    notes: tuple[Note, ...]  # the present one, then those to come
    effort: float
    doing: str  # "rest", "right" or "wrong"
    timing: str  # of the present note, once known: "Perfect", "Good", "Early", "Late" or "Missed"


@dataclass
class _Playing:
    """What has been seen of the present note."""

    cue_s: float | None = None
    onset_s: float | None = None
    run_s: float = 0.0
    held_s: float = 0.0
    in_band_s: float = 0.0
    rest_s: float = 0.0
    rested_s: float = 0.0


class RhythmProtocol(GameProtocol, frozen=True, kw_only=True):
    """Settings of the rhythm game."""

    travel_s: Span = 0.5


class Rhythm(Game):
    """The melody game. Each trial is one note, and the rest after it."""

    protocol: RhythmProtocol

    about = TaskInfo(
        title=_("Melody game"),
        summary=_("A game of rhythm and effort."),
        help=_(
            "Make each motion as its note reaches the line, and hold it to the end. Your effort "
            "lifts the ball: keep it inside the note, gentle or firm, and relax in the gaps."
        ),
        kind="game",
        icon="music",
        settings=(DURATION, REACH),
        remembered=("level",),
        recall=recall,
        columns=(
            *(*COLUMNS, "target_effort", "window_s", "timing_error_s"),
            *("held_share", "effort_share", "rest_share"),
        ),
        measures=(
            *(COMPLETION_RATE, LEVEL, POINTS),
            Measure("timing_miss_s", _("Timing error"), "s", False),
            Measure("held_share", _("Note held"), "%", True, 0),
            Measure("effort_share", _("Right effort"), "%", True, 0),
        ),
    )

    def __init__(self, protocol: RhythmProtocol, repertoire: Repertoire, seed: int) -> None:
        super().__init__(protocol, repertoire, seed)
        self._notes: list[Note] = []
        self._pitch = 2
        self._effort, self._decided = 0.0, REST
        # People see a note coming and set off early. So does the prompt for stand-in subjects.
        self._lead_s = 0.5
        self._playing = _Playing()
        self._compose()

    def advance(self, decision: Decision) -> None:
        self.clock_s += self.step_s
        self._decided = decision.motion
        self.head_for(decision.motion)
        effort = 0.0 if decision.motion == REST else decision.strength
        self._effort += (effort - self._effort) * min(self.step_s / _SMOOTHING_S, 1)
        note = self._notes[0]
        self._judge(note, self._playing)
        # The rest ends where the next note's start may be looked for.
        if self.clock_s + EPSILON_S >= note.next_s - note.beat_s:
            self._close(note, self._playing)
        self._compose()

    def interrupt(self) -> None:
        note, playing = self._notes[0], self._playing
        if self.clock_s >= note.end_s:
            self._close(note, playing)
        elif playing.cue_s is not None:
            self.write("interrupted", note.motion, 0, cue_s=playing.cue_s)
        again, self._notes, self._playing = self._notes, [], _Playing()
        for note in again:
            self._add(note.motion, note.effort, note.pitch)
        self._compose()

    def view(self) -> View:
        note, now_s = self._notes[0], self.clock_s
        sounding = note.start_s <= now_s < note.end_s and not self.done
        coming = note.start_s - note.beat_s <= now_s < note.end_s and not self.done
        motion = self.repertoire[note.motion]
        due = [n for n in self._notes[:2] if n.start_s - self._lead_s <= now_s < n.end_s - 0.2]
        seen = self._decided if self.protocol.feedback else None
        prompt = Prompt(self.repertoire[due[0].motion], due[0].effort, seen) if due else None
        right = same_motion(self._decided, note.motion)
        doing = "rest" if self._decided == REST else "right" if right and coming else "wrong"
        hint = sentence(_("gently") if note.effort == GENTLE else _("firmly"))
        return View(
            "done" if self.done else "move" if sounding else "prepare" if coming else "relax",
            _("Finished") if self.done else motion.name if coming else _("Relax"),
            hint if coming else "",
            ghost=self.repertoire.pose(note.motion) if coming else None,
            reached=sounding and right,
            effort=note.effort if sounding else None,
            finished=self.finished,
            total=self.total,
            prompt=prompt or Prompt(seen=seen),
            scene=RhythmScene(self.tally(), (*self._notes,), self._effort, doing, self._timing()),
        )

    def _compose(self) -> None:
        while not self._notes or self._more_wanted():
            step, strength = self.random.random(), self.random.random()
            self._pitch = abs(self._pitch + (-2, -1, 1, 2)[int(4 * step)])
            self._pitch = min(self._pitch, 2 * (_PITCHES - 1) - self._pitch)
            self._add(self.picker.pick(), GENTLE if strength < 0.5 else FIRM, self._pitch)

    def _more_wanted(self) -> bool:
        last = self._notes[-1]
        enough = self.finished + len(self._notes) >= self.most_trials
        ends = enough or self.out_of_time(last.next_s - last.beat_s)
        return last.next_s < self.clock_s + AHEAD_S and not ends

    def _add(self, motion: str, effort: float, pitch: int) -> None:
        scale = self.staircase.scale
        beat_s = scale(0.9, 0.52)
        start_s = self._notes[-1].next_s if self._notes else self.clock_s + _COUNT_IN_BEATS * beat_s
        end_s = start_s + (3 if effort == GENTLE else 2) * beat_s
        limits = (scale(0.82, 0.035), scale(0.27, 0.14), scale(0.25, 0.8))
        next_s = end_s + _REST_BEATS * beat_s
        self._notes.append(Note(motion, effort, pitch, start_s, end_s, next_s, beat_s, *limits))

    def _judge(self, note: Note, playing: _Playing) -> None:
        now_s, step_s = self.clock_s, self.step_s
        right = same_motion(self._decided, note.motion)
        self.asked = None
        if note.start_s - note.beat_s <= now_s < note.end_s:
            playing.run_s = playing.run_s + step_s if right else 0.0
            if playing.onset_s is None and playing.run_s + EPSILON_S >= _ONSET_S:
                playing.onset_s = now_s - playing.run_s + step_s
        if note.start_s <= now_s + EPSILON_S < note.end_s:
            if playing.cue_s is None:
                playing.cue_s = self.time_s
                self.note("cue", note.motion)
            self.asked = note.motion
            playing.held_s += step_s * right
            playing.in_band_s += step_s * (right and abs(self._effort - note.effort) <= note.band)
        elif now_s >= note.end_s + _LETTING_GO_S:
            self.asked = REST
            playing.rest_s += step_s
            playing.rested_s += step_s * (self._decided == REST)

    def _timing(self) -> str:
        note, onset_s = self._notes[0], self._playing.onset_s
        if onset_s is None:
            return _("Missed") if self.clock_s >= note.end_s else ""
        error_s = onset_s - note.start_s
        if abs(error_s) <= note.window_s:
            return _("Perfect") if abs(error_s) <= note.window_s / 2 else _("Good")
        return _("Early") if error_s < 0 else _("Late")

    def _close(self, note: Note, playing: _Playing) -> None:
        timing = {"Perfect": 1.0, "Good": 0.6}.get(self._timing(), 0.0)
        error_s = None if playing.onset_s is None else playing.onset_s - note.start_s
        held = min(playing.held_s / (note.end_s - note.start_s), 1.0)
        graded = playing.in_band_s / playing.held_s if playing.held_s else 0.0
        # A pause may come before any of the rest is judged. That is not held against the player.
        rested = playing.rested_s / playing.rest_s if playing.rest_s else 1.0
        # Doing nothing at all earns nothing: effort and rest count as far as the note was held.
        worth = TIMING_WORTH * timing + (EFFORT_WORTH * graded + REST_WORTH * rested) * held
        if error_s is not None:
            self._lead_s = min(max(self._lead_s + 0.25 * error_s, 0.0), 1.2)
        self.finish(
            note.motion,
            timing > 0 and held >= note.least_share,
            round(worth),
            cue_s=playing.cue_s,
            target_effort=note.effort,
            window_s=note.window_s,
            timing_error_s=error_s,
            held_share=held,
            effort_share=graded,
            rest_share=rested if playing.rest_s else None,
        )
        self._playing = _Playing()
        if not self.done:
            del self._notes[0]
