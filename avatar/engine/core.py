"""The deterministic core: samples in; decisions, poses and trials out.

It reads no wall clock, so running it on a session's stored EMG and commands gives the same result,
by which a session is verified, resumed or rebuilt.
"""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from threadpoolctl import threadpool_limits

import decoders
from avatar.arm.joints import Pose
from avatar.arm.kinematics import Point
from avatar.arm.motions import Repertoire
from avatar.base.log import log
from avatar.sessions.info import AIM, Event, SessionInfo
from avatar.sessions.reader import Session
from avatar.sessions.writer import SessionWriter
from avatar.tasks.base import Task, View
from avatar.tasks.registry import TASKS
from decoders.decision import SILENCE_S, Decision, DecisionClock
from decoders.errors import InputError, Problem
from decoders.phrases import _
from decoders.recording import REST, Array

if TYPE_CHECKING:
    from decoders import Decoder


@dataclass(frozen=True, eq=False)
class Snapshot:
    """A task at one moment. It never changes, so any thread may read it."""

    time_s: float
    pose: Pose
    view: View
    decision: Decision
    pattern: Array | None = None  # the newest amplitude of each channel
    activations: Array | None = None  # of the synergies, where the decoder has them
    learning: bool = False
    paused: bool = False
    problem: Problem | None = None  # why the EMG has stalled
    warnings: tuple[Problem, ...] = ()  # recent gaps, dead electrodes, a wrong rate


TICK_S = 0.02  # the step where there is no decoder
SWAP = "decoder "  # the command that names the file of a decoder swapped in


def make_task(info: SessionInfo) -> Task:
    """The task of a session, at its start."""
    repertoire = Repertoire((stored.motion() for stored in info.motions), info.protocol.reach)
    return TASKS[info.protocol.task](info.protocol, repertoire, info.seed)


class Core:
    """A decoder, a task and a session folder, joined. The live engine and replays drive it."""

    def __init__(
        self, info: SessionInfo, task: Task, decoder: "Decoder | None", writer: SessionWriter | None
    ) -> None:
        self.info, self.task, self.writer = info, task, writer
        self.sample = 0
        self.decision = Decision(0, REST, 0.0)
        self.events: list[Event] = []  # the live shell empties this
        self._second = max(1, round(info.rate_hz))
        self._stored_trials = 0
        self.recorded: deque[Decision] | None = None  # given in place of the stream's, in a replay
        self._use(decoder)

    def swap(self, decoder: "Decoder", file: str) -> None:
        """Decode with this from the next sample on. A replay will load it from `file`."""
        self.command(SWAP + file)
        self._use(decoder)

    def _use(self, decoder: "Decoder | None") -> None:
        self.decoder, self.stream = decoder, decoder.stream() if decoder else None
        self.task.controls = decoder.controls if decoder else None
        rate_hz = self.info.rate_hz
        self.clock = (
            DecisionClock(
                decoder.step, rate_hz, SILENCE_S - decoder.real_time * 2 * decoder.window_s
            )
            if decoder
            else DecisionClock(max(1, round(TICK_S * rate_hz)), rate_hz, hold_s=0)
        )
        self._stream_start = self.sample
        self._examples: list[tuple[int, str]] = []
        self._dead: tuple[int, ...] = ()

    @property
    def silence(self) -> Problem | None:
        """The problem, while a decoder that may be late has left the task without a decision."""
        if not (self.decoder and not self.decoder.repeatable and self.clock.silent):
            return None
        name = "" if self.info.protocol.blinded else self.decoder.name.partition("?")[0]
        if self.decoder.real_time:
            cause = _("No decisions come from the decoder {name}.", name=name)
            return Problem(cause, _("Start its program."), kind="silent decoder")
        cause = _("The decoder {name} is too slow.", name=name)
        return Problem(cause, _("Give it a longer step, or less to do."), kind="silent decoder")

    @property
    def until_step(self) -> int:
        """How many more samples the next step needs."""
        return self.clock.until_step

    def feed(self, samples: Array) -> bool:
        """Take samples × channels; true if that made a step."""
        samples = np.asarray(samples, np.float32)  # as stored, so that a replay sees the same
        stepped = False
        while len(samples) and not self.task.done:
            # Learning happens on whole seconds, wherever the chunks happen to end.
            room = self._second - self.sample % self._second
            piece, samples = samples[:room], samples[room:]
            stepped |= self._take(piece)
            if len(piece) == room and self.stream and self._examples:
                self.stream.learn(self._examples)
                self._examples = []
        return stepped

    def command(self, name: str) -> None:
        """Store a command with its sample number, and carry it out."""
        self.note("command", name)
        if name == "forget" and self.stream:
            self.stream.forget()
            self._examples = []
        self.task.command(name)
        self._show()
        self._store()

    def point(self, aim: Point) -> None:
        """Store where the person's pointer aims, to the millimetre, and tell the task."""
        x, y, z = (round(value, 3) for value in aim)
        self.note(AIM, f"{x} {y} {z}")
        self.task.point((x, y, z))

    def note(
        self,
        kind: str,
        text: str,
        lost: int = 0,
        time_s: float | None = None,
        code: str = "",
        channel: int | None = None,
        lsl_s: float | None = None,
    ) -> None:
        """Add a line to events.jsonl, at the present sample unless `time_s` is given."""
        rate_hz = self.info.rate_hz
        sample = self.sample if time_s is None else round(time_s * rate_hz)
        time_s = round(sample / rate_hz, 6)
        event = Event(sample, time_s, kind, str(text), lost, code, channel, lsl_s)
        self.events.append(event)
        if self.writer:
            self.writer.event(event)

    def snapshot(
        self, problem: Problem | None = None, warnings: tuple[Problem, ...] = ()
    ) -> Snapshot:
        """What the window may see of this moment."""
        task, stream = self.task, self.stream
        return Snapshot(
            task.time_s,
            task.pose,
            task.view(),
            self.decision,
            stream.pattern if stream else None,
            stream.activations if stream else None,
            task.adapt,
            task.paused,
            problem,
            (*warnings, self._failure(*self._dead)) if self._dead else warnings,
        )

    def _take(self, piece: Array) -> bool:
        task, writer, stream = self.task, self.writer, self.stream
        self.sample += len(piece)
        if writer:
            writer.samples(piece)  # first, so that no fault of a decoder costs any
        decisions = self.clock.advance(len(piece), self._decided(piece))
        for decision in decisions:
            time_s = (self._stream_start + decision.sample) / self.info.rate_hz
            if task.adapt and task.asked:
                self._examples.append((decision.sample, task.asked))
            task.step(time_s, decision)
            self.decision = decision
            if writer:
                writer.step(time_s, decision if stream else None, task.pose)
                if task.done or writer.frame_due(time_s):
                    self._show()
            if task.done:
                break
        if decisions and stream and stream.dead_channels != self._dead:
            self._name_electrodes(stream.dead_channels)
        if task.events:
            self._store()
        elif writer:
            writer.flush(only_if_due=True)
        return bool(decisions)

    def _decided(self, piece: Array) -> list[Decision]:
        if (recorded := self.recorded) is not None:
            due = sum(1 for _due in takewhile(lambda one: one.sample <= self.sample, recorded))
            return [recorded.popleft() for _due in range(due)]
        if not (self.stream and self.decoder):
            return []
        try:
            return self.stream.push(piece)
        except InputError:
            raise
        except Exception as error:
            log.exception("The decoder failed")
            raise InputError(
                f"The decoder {self.decoder.name} failed: {type(error).__name__}: {error}.",
                "The EMG so far is kept, and the log has the traceback.",
                kind="decoder",
            ) from error

    def _show(self) -> None:
        """Store what the window shows now. Only free practice draws the synergies."""
        task, stream = self.task, self.stream
        if self.writer:
            levels = stream.activations if stream and task.about.kind == "practice" else None
            self.writer.show(
                task.time_s,
                task.view(),
                learning=task.adapt,
                paused=task.paused,
                activations=levels,
            )

    def _store(self) -> None:
        for time_s, kind, text in self.task.events:
            self.note(kind, text, time_s=time_s)
        self.task.events.clear()
        if self.writer:
            for row in self.task.trials[self._stored_trials :]:
                self.writer.trial(row)
            self._stored_trials = len(self.task.trials)
            self.writer.flush()

    def _name_electrodes(self, dead: tuple[int, ...]) -> None:
        for channel in sorted({*dead} ^ {*self._dead}):
            if channel in dead:
                text, code = str(self._failure(channel)), "failed"
            else:
                text, code = f"Electrode {self._electrode(channel)} works again.", "recovered"
            self.note("electrode", text, code=code, channel=channel)
        self._dead = dead

    def _failure(self, *channels: int) -> Problem:
        """One warning for all these electrodes, since a screen has room for one."""
        names = ", ".join(map(self._electrode, channels))
        if len(channels) == 1:
            cause = _("Electrode {name} has failed.", name=names)
            cure = _("Press it down, and check its lead.")
        else:
            cause = _("Electrodes {names} have failed.", names=names)
            cure = _("Press them down, and check their leads.")
        return Problem(cause, cure, kind="electrode")

    def _electrode(self, channel: int) -> str:
        name = self.info.channels[channel]
        return str(channel + 1) if name == f"ch{channel + 1}" else f"{channel + 1} ({name})"


_MADE_AGAIN = ("cue", "outcome", "electrode")


def play(core: Core, session: Session, piece_s: float) -> Iterator[None]:
    """Feed the whole session, giving way after each piece."""
    emg, piece = session.emg, max(1, round(piece_s * session.info.rate_hz))
    events = deque(event for event in session.events if event.kind not in _MADE_AGAIN)
    if core.decoder and not core.decoder.repeatable:
        core.recorded = deque(map(session.decision, range(len(session.decisions["time_s"]))))
    with threadpool_limits(1):  # as in the live loop: more threads would add up in another order
        while True:
            while events and events[0].sample <= core.sample:
                _repeat(events.popleft(), core, session.folder)
            stop = min(core.sample + piece, events[0].sample if events else len(emg), len(emg))
            if stop <= core.sample or core.task.done:
                core.recorded = None
                return
            core.feed(emg[core.sample : stop])
            yield


def _repeat(event: Event, core: Core, folder: Path) -> None:
    if event.kind == AIM:
        x, y, z = map(float, event.text.split())
        core.point((x, y, z))
    elif event.kind != "command":
        time_s = None if event.lsl_s is None else event.time_s
        core.note(
            event.kind, event.text, event.lost, time_s, event.code, event.channel, event.lsl_s
        )
    elif not event.text.startswith(SWAP):
        core.command(event.text)
    else:
        file = Path(event.text.removeprefix(SWAP)).name
        core.swap(decoders.load(folder / file), file)
