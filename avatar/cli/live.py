"""What commands share: their options, and running a live task in the window or the terminal."""

import math
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from decoders.errors import InputError, Problem

if TYPE_CHECKING:
    from avatar.engine.live import Engine, RunOptions
    from avatar.robots import Mirror
    from avatar.sessions.info import Event
    from avatar.tasks.protocol import TaskProtocol
    from decoders.decoder import Decoder
    from decoders.recording import Recording

Channels = Annotated[
    str | None,
    typer.Option("--channels", metavar="LIST", help="EMG channels, by number or name: 1,3-5."),
]
Rate = Annotated[
    float | None,
    typer.Option("--rate", metavar="HZ", help="Samples a second, where the file does not say."),
]
LabelColumn = Annotated[
    str | None,
    typer.Option(
        "--label-column", metavar="COLUMN", help="The labels' column, by name or number, or none."
    ),
]
Labels = Annotated[
    str | None,
    typer.Option("--labels", metavar="MAP", help='Motions for labels: "0=rest,1=hand close".'),
]
Envelope = Annotated[
    bool | None,
    typer.Option(
        "--envelope/--raw", help="The kind of signal. Default: as the file says or shows."
    ),
]
Target = Annotated[
    str | None, typer.Option(metavar="COLUMNS", help="Measured columns for regression to learn.")
]
SamplesPerRow = Annotated[
    int | None,
    typer.Option(
        "--samples-per-row", min=1, metavar="N", help="For a file with N successive samples a row."
    ),
]
Force = Annotated[bool, typer.Option("--force", help="Replace the output if it exists.")]

_TAKEN_AS_RAW = Problem(
    "This looks like an envelope, but the decoder was made for raw EMG, and reads it so.",
    "A decoder that is trained anew may do better.",
)


def read(
    path: Path,
    channels: str | None = None,
    rate: float | None = None,
    label_column: str | None = None,
    labels: str | None = None,
    envelope: bool | None = None,
    samples_per_row: int | None = None,
    target: str | None = None,
    *,
    made_for: "Decoder | None" = None,
) -> "Recording":
    """Read a recording or a session, and tell of whatever was skipped, bridged or assumed.

    The reader's guesses yield to the decoder that the recording is `made_for`.
    """
    from avatar.recordings import read_recording
    from avatar.workflows.recording import as_recording_file

    if Path(path).is_file() and (size_mb := Path(path).stat().st_size / 1e6) > 50:
        print(f"Reading {path} ({size_mb:.0f} MB)...", file=sys.stderr)
    with as_recording_file(path) as file:
        with_channels = partial(
            read_recording,
            file,
            rate_hz=rate,
            label_column=label_column,
            labels=labels,
            envelope=envelope,
            samples_per_row=samples_per_row,
            target=target,
        )
        recording = with_channels(channels=channels)
        if made_for and channels is None and set(recording.channels) < set(made_for.channels):
            # It may have been trained on columns that are no longer taken for EMG.
            with suppress(InputError):
                wider = with_channels(channels=",".join(made_for.channels))
                recording = wider if wider.channels == made_for.channels else recording
    warnings: list[Problem] = []
    if made_for:
        if recording.envelope_guessed and recording.envelope and not made_for.envelope:
            warnings.append(_TAKEN_AS_RAW)
        recording = recording.taken_as(made_for.envelope)
    for warning in (*recording.warnings, *warnings):
        print(f"{path}: Warning: {warning}", file=sys.stderr)
    return recording


_SOURCES = "sim, keys, recorded:FILE, replay:FILE, or a device as `myoavatar devices` lists it."
Source = Annotated[str, typer.Option("--source", metavar="SOURCE", help=_SOURCES)]
OptionalSource = Annotated[str | None, typer.Option("--source", metavar="SOURCE", help=_SOURCES)]
ProtocolName = Annotated[
    str, typer.Option("--protocol", metavar="NAME|FILE", help="A preset or a protocol file.")
]
Motions = Annotated[
    str | None,
    typer.Option("--motions", metavar="SET", help="A motion set, its file, or names with commas."),
]
Subject = Annotated[str, typer.Option("--subject", metavar="ID", help="Whose session this is.")]
Repetitions = Annotated[
    int | None, typer.Option("--repetitions", min=1, max=1000, metavar="N", help="Of each motion.")
]
Side = Annotated[
    Literal["left", "right"],
    typer.Option("--side", metavar="left|right", help="The arm that is shown."),
]
Headless = Annotated[bool, typer.Option("--headless", help="No window.")]
Realtime = Annotated[bool, typer.Option("--realtime", help="Do not run faster than real time.")]
Robot = Annotated[
    str | None, typer.Option("--robot", metavar="ROBOT", help="An arm to mirror, as so101:PORT.")
]
Send = Annotated[
    list[str] | None,
    typer.Option("--send", metavar="ADDRESS", help="Send decisions to udp:HOST:PORT, or lsl."),
]
Triggers = Annotated[
    str | None,
    typer.Option(
        "--triggers", metavar="ADDRESS", help="Store what comes from udp:PORT or lsl:NAME."
    ),
]
Markers = Annotated[bool, typer.Option("--markers", help="Send events as an LSL marker stream.")]


def say(text: str) -> None:
    """Print progress or a warning, apart from the command's result."""
    print(text, file=sys.stderr, flush=True)


def waiting(words: str) -> None:
    """Say what a slow device is waiting for."""
    say(f"{words} Ctrl-C cancels.")


def with_motions(protocol: "TaskProtocol", motions: str | None) -> "TaskProtocol":
    """The protocol with what --motions gives: a motion set, its file, or a list of names."""
    from avatar.arm.motions import canonical_name, load_motion_set, motion_sets, single_motions

    if not motions:
        return protocol
    one_motion = canonical_name(motions) in [motion.name for motion in single_motions()]
    listed = "," in motions or "+" in motions or one_motion
    if listed and motions.lower() not in motion_sets() and not Path(motions).is_file():
        return protocol.changed(
            motions=[name.strip() for name in motions.split(",") if name.strip()]
        )
    names = [motion.name for motion in load_motion_set(motions).motions]
    return protocol.changed(motions=names, motion_set=motions)


def use_window(headless: bool) -> bool:
    """Whether to open a window. Says so where there is no display for one."""
    if headless:
        return False
    from avatar.ui.window import has_display

    if not (found := has_display()):
        say("There is no display, so this runs without a window.")
    return found


@contextmanager
def live_options(
    headless: bool,
    realtime: bool,
    robot: str | None,
    markers: bool,
    send: Sequence[str] | None = None,
    triggers: str | None = None,
    others: Sequence[str] = (),
) -> Iterator["RunOptions"]:
    """The robot parks on the way out, unless that is by an error or Ctrl-C.

    Where any address, or any of the `others`, is LSL's, the session stores that clock.
    """
    from avatar.engine import equipment
    from avatar.engine.live import RunOptions
    from decoders.errors import InputError

    run_options = RunOptions(use_window(headless), 1.0 if realtime else math.inf)
    if robot and not (headless or run_options.watched):
        raise InputError(
            "With no window, nobody can arm the robot.", "Add --headless to arm it now."
        )
    with ExitStack() as stack:
        every = (*(send or ()), triggers or "", *others)
        makers: list[Callable[[], equipment.Equipment]] = [equipment.Markers] * markers
        makers += [partial(equipment.DecisionSender, text) for text in send or ()]
        makers += [partial(equipment.Triggers, triggers)] if triggers else []
        if markers or any(text.lower().startswith("lsl") for text in every):
            makers.append(equipment.ClockLog)
        for make in makers:
            run_options.equipment.append(stack.enter_context(closing(make())))
        if robot:
            from avatar.robots import open_robot

            run_options.robot = stack.enter_context(open_robot(robot))
        yield run_options
        if run_options.robot and run_options.watched:
            run_options.robot.close(park=False)  # it parks only in sight of a Stop button
        elif run_options.robot and run_options.robot.status.state == "armed":
            _park(run_options.robot)


def _park(robot: "Mirror") -> None:
    say("The robot is moving slowly to its parking pose. Ctrl-C stops it.")
    robot.close(park=True)
    if robot.can_release:
        address = robot.address
        say(f'It is folded. Its motors go off with: myoavatar robot "{address}" --torque-off')


class Runner:
    """Runs one engine after another, in the window or with words in the terminal.

    With `wait`, a person's task opens paused in the window, for a break and instructions.
    A robot parks in the task's window, unless `more` says that another task follows.
    """

    def __init__(self, wait: bool = False) -> None:
        self._wait, self._armed, self.more = wait, False, False

    def __call__(self, engine: "Engine") -> None:
        run_options = engine.run_options
        if run_options.watched:
            from avatar.ui.window import show_task

            info = engine.core.info
            last = not self.more and not (self._wait and engine.core.task.about.collects_emg)
            show_task(engine, self._wait and info.performer == "person", last)
            return
        if run_options.robot and not self._armed:
            _arm(run_options.robot, engine)
            self._armed = True
        run_options.listeners.append(lambda event: _narrate(engine, event))
        try:
            engine.run()
        except KeyboardInterrupt:
            kept = f" Everything so far is kept in {engine.folder}."
            say("Stopped." + kept * (not engine.core.task.about.collects_emg))
            raise
        finally:
            run_options.listeners.pop()


def _arm(robot: "Mirror", engine: "Engine") -> None:
    """Arm before the task begins. Ctrl-C while people stand clear still closes the session."""
    try:
        robot.arm_and_wait(waiting)
    except KeyboardInterrupt:
        robot.stop("Stopped with Ctrl-C.")
        engine.stop()
        engine.run()
        raise


def _narrate(engine: "Engine", event: "Event") -> None:
    """A person gets every cue; a subject with nobody behind it, a line for each tenth."""
    view, person = engine.snapshot.view, engine.core.info.performer == "person"
    if event.kind == "cue" and person:
        say(
            f"[{view.finished + 1}/{view.total}] {event.text.upper()}" if view.total else event.text
        )
    elif event.kind == "outcome" and person:
        say(f"    {event.text}. Relax.")
    elif event.kind == "outcome" and view.total and view.finished % math.ceil(view.total / 10) == 0:
        say(f"{view.finished} of {view.total} done")
    elif event.kind in ("stall", "gap", "warning", "electrode", "robot"):
        say(f"At {event.time_s:.1f} s: {event.text}")
