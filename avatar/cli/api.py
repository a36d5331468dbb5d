"""`avatar.run`: one session from Python, and the work behind the command `test`."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any, Literal

from avatar.cli import live
from avatar.engine.live import Engine
from avatar.sessions import Session, open_session
from avatar.sessions.info import tidy_name
from avatar.sources.catalogue import NO_SOURCE
from avatar.tasks.base import Task
from avatar.tasks.presets import about, load_protocol
from avatar.tasks.protocol import TaskProtocol
from avatar.tasks.registry import TASKS
from avatar.workflows.connection import Connection
from avatar.workflows.prosthesis_setup import design_for, motions_to_calibrate, with_controls
from avatar.workflows.recording import scripted_calibration
from avatar.workflows.session import SessionDetails, prepare
from avatar.workflows.train import train
from decoders import Decoder, open_decoder
from decoders.address import Address
from decoders.errors import InputError, typed


def run(
    protocol: str | PathLike[str] | TaskProtocol | type[Task] = "antuvan",
    source: str | None = None,
    decoder: Any = None,
    out: str | PathLike[str] | None = None,
    headless: bool = False,
    *,
    motions: str | Sequence[str] | None = None,
    controls: str | None = None,
    subject: str = "unnamed",
    condition: str = "",
    seed: int | None = None,
    side: Literal["left", "right"] = "right",
    robot: str | None = None,
    markers: bool = False,
    send: str | Sequence[str] | None = None,
    triggers: str | None = None,
    realtime: bool = False,
    force: bool = False,
    **settings: Any,
) -> Session:
    """Run a test, an exercise, a game or free practice, as `myoavatar test` does.

    The arguments that are not listed are that command's options of the same names.

    Args:
        protocol: A name, a file, or a `Task` of your own.
        source: As for `--source`. It may be left out where the decoder's program has the device.
        decoder: A `Decoder`, an object with `motions` and `decide(samples)`, or what `--model`
            takes. A simulated subject calibrates first if there is none.
        out: The session's folder. By default a new one in the subject's.
        headless: Run without a window, and a simulated subject as fast as it can.
        **settings: Any of the protocol's, such as `repetitions=3`.

    Returns:
        The session. Its `info.status` says whether it was finished.

    Raises:
        InputError: If something does not fit, or the session fails. What it recorded is kept.

    Example:
        session = avatar.run("tac", source="sim", headless=True, repetitions=2)
        trials = pandas.DataFrame(session.trials)
    """
    if isinstance(protocol, type):
        protocol = TASKS.add(protocol.__name__.lower(), protocol)
    plan = protocol if isinstance(protocol, TaskProtocol) else load_protocol(str(protocol))
    listed = motions if motions is None or isinstance(motions, str) else ",".join([*motions, ""])
    plan = live.with_motions(plan, listed).changed(**settings)
    if plan.conditions or about(plan).collects_emg:
        command = "study" if plan.conditions else "calibrate"
        raise InputError(
            f"'{plan.name}' is a protocol for `myoavatar {command}`.", "Run it with that."
        )
    design_for(plan)  # so that a wrong one is refused before a calibration is simulated
    source = source or NO_SOURCE
    model = _simulated_decoder(source, plan) if decoder is None else open_decoder(decoder)
    plan = with_controls(plan, controls, model) if controls else plan
    send = [send] if isinstance(send, str) else send
    options = (headless, realtime, robot, markers, send, triggers, (source, model.name))
    with (
        live.live_options(*options) as run_options,
        Connection(source, model, live.waiting) as connection,
    ):
        name, folder = tidy_name(subject) or "unnamed", None if out is None else Path(out)
        details = SessionDetails(name, folder, force, seed, side, tidy_name(condition))
        return finished(prepare(connection, plan, model, details, run_options))


def finished(engine: Engine) -> Session:
    """Run an engine in the window or the terminal, and open its session unless that failed."""
    assert engine.folder
    live.Runner()(engine)
    if engine.status == "failed":
        raise InputError(f"{engine.problem} The session is in {engine.folder}.")
    return open_session(engine.folder)


def _simulated_decoder(source: str, plan: TaskProtocol) -> Decoder:
    address = Address.parse(source)
    if address.kind not in ("sim", "keys") or address.target:
        lacking = (
            "Give --source and --model." if source == NO_SOURCE else "Give a decoder with --model."
        )
        raise InputError(lacking, typed("`myoavatar train` makes one."))
    live.say("No --model was given, so the simulated subject calibrates first.")
    if about(plan).sites:
        with Connection(str(Address("sim:", {"channels": "2", **address.options}))) as connection:
            recording = scripted_calibration(connection, load_protocol("direct"))
        gesture = "cocontraction" if len(recording.channels) > 1 else "double"
        return train(recording, f"direct?switch={gesture}").decoder
    plan = plan.changed(motions=motions_to_calibrate(plan))
    plan = plan if plan.motions or plan.motion_set else plan.changed(motion_set="antuvan")
    with Connection(str(Address("sim:", address.options))) as connection:
        return train(scripted_calibration(connection, plan)).decoder
