"""The commands `test`, `resume` and `replay`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from avatar.cli import live
from avatar.cli.options import Force
from decoders.errors import InputError

if TYPE_CHECKING:
    from avatar.engine.live import Engine
    from avatar.tasks.protocol import TaskProtocol
    from decoders import Decoder

IN_STEP_S = 0.5  # a replay's cue this near the stored one still meets the same contraction

Model = Annotated[Path | None, typer.Option("--model", metavar="MODEL", help="A decoder file.")]
Folder = Annotated[Path, typer.Argument(metavar="DIR", help="A session folder.")]
Out = Annotated[Path | None, typer.Option("--out", metavar="DIR", help="The folder to write.")]
Prosthesis = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="hand, hand-wrist, multigrip, elbow-hand or a TOML file."),
]
Controls = Annotated[
    str | None,
    typer.Option(metavar="TEXT", help='What motions do on it, as in "wrist flexion=open,…".'),
]


def test(
    source: live.Source,
    model: Model = None,
    protocol: live.ProtocolName = "antuvan",
    motions: live.Motions = None,
    prosthesis: Prosthesis = None,
    controls: Controls = None,
    subject: live.Subject = "unnamed",
    repetitions: live.Repetitions = None,
    seed: Annotated[
        int | None, typer.Option(min=0, metavar="N", help="For the order of trials.")
    ] = None,
    side: live.Side = "right",
    robot: live.Robot = None,
    markers: live.Markers = False,
    out: Out = None,
    headless: live.Headless = False,
    realtime: live.Realtime = False,
    force: Force = False,
) -> None:
    """Run a test, an exercise, a game or free practice, as --protocol names it."""
    import decoders
    from avatar.sessions.subjects import tidy_name
    from avatar.tasks.presets import about, load_protocol
    from avatar.workflows.connection import Connection
    from avatar.workflows.prepare import SessionDetails, prepare
    from avatar.workflows.wearing import design_for, with_controls

    plan = live.with_motions(load_protocol(protocol), motions)
    if plan.conditions or about(plan).collects_emg:
        command = "study" if plan.conditions else "calibrate"
        raise InputError(
            f"'{protocol}' is a protocol for `myoavatar {command}`.", "Run it with that."
        )
    if repetitions:
        plan = plan.changed(repetitions=repetitions)
    if prosthesis:
        plan = plan.changed(prosthesis=prosthesis)
    design_for(plan)  # so that a wrong one is refused before a calibration is simulated
    decoder = decoders.load(model) if model else _simulated_decoder(source, plan)
    if controls:
        plan = with_controls(plan, controls, decoder)
    with (
        live.live_options(headless, realtime, robot, markers) as run_options,
        Connection(source, decoder, live.waiting) as connection,
    ):
        details = SessionDetails(tidy_name(subject) or "unnamed", out, force, seed, side)
        _run(prepare(connection, plan, decoder, details, run_options))


def resume(
    folder: Folder,
    source: live.OptionalSource = None,
    robot: live.Robot = None,
    markers: live.Markers = False,
    headless: live.Headless = False,
    realtime: live.Realtime = False,
    force: Force = False,
) -> None:
    """Go on with an interrupted session, calibration or recording."""
    from avatar.cli.record import run_into_file, write_file
    from avatar.sessions import open_session
    from avatar.workflows import record
    from avatar.workflows.connection import Connection
    from avatar.workflows.replay import stored_decoder
    from avatar.workflows.resume import resume

    if (folder / "study.json").is_file():
        raise InputError(
            f"{folder} is a study.", "Give the same `myoavatar study` command again to go on."
        )
    session = open_session(folder)
    if file := record.file_for(session):
        record.check_replaceable(session, file, force)
        if session.info.status == "finished":  # only the file was still to be written
            write_file(folder, file)
            return
    headless = headless or session.about.kind == "recording"
    with (
        live.live_options(headless, realtime, robot, markers) as run_options,
        Connection(
            source or session.info.source, stored_decoder(session), live.waiting
        ) as connection,
    ):
        engine = resume(session, connection, run_options)
        run_into_file(engine, file) if file else _run(engine)


def replay(
    folder: Folder,
    model: Model = None,
    headless: live.Headless = False,
    out: Out = None,
    rebuild: Annotated[
        bool, typer.Option("--rebuild", help="Make its own tables again, after an edit.")
    ] = False,
    force: Force = False,
) -> None:
    """Play a session again from its EMG; with --model, through another decoder.

    Given a folder of sessions, such as a study, it checks that each comes out as stored.
    """
    import decoders
    from avatar.sessions import find_sessions, open_session
    from avatar.workflows import replay as stored

    if (found := find_sessions(folder)) and found != [folder]:
        if model or out or rebuild:
            raise InputError(f"{folder} is a folder of sessions.", f"Give one, such as {found[0]}.")
        _check_all(found)
        return
    session, decoder = open_session(folder), decoders.load(model) if model else None
    if rebuild:
        if model or out:
            raise InputError("--rebuild mends the session itself.", "Leave out --model and --out.")
        _rebuild(folder)
        return
    for problem in session.problems:
        live.say(str(problem))
    window = live.use_window(headless)
    if out or not window:
        live.say(f"Replaying {session.duration_s:.0f} s of EMG…")
        core = stored.replay(session, decoder, out, force)
        made, simulated = core.task.trials, " (simulated)" * session.info.simulated
        if decoder:
            done = sum(row["outcome"] == "completed" for row in made)
            print(f"Open loop{simulated}: the person did not see {decoder.name}'s decisions.")
            print(f"It completes {done} of the {len(session.trials)} trials.")
            if number := _first_out_of_step(made, session.trials):
                print(
                    f"From trial {number} on, its cues were out of step with those that the person "
                    "answered, so that count is no measure of the decoder."
                )
                if session.about.one_motion:
                    print(f'To score one on this EMG: myoavatar evaluate "{folder}" --decoder NAME')
        elif stored.same_trials(core, session):
            print(f"All {len(session.trials)} trials came out as stored{simulated}.")
        else:
            raise InputError(
                "The replayed trials differ from the stored ones.",
                "If they were edited, add --rebuild; or replay with myoavatar "
                f"{session.info.software_version}, which made them.",
            )
        if out:
            print(f"Saved {out}.")
    if window:
        from avatar.ui.window import show_replay
        from avatar.workflows.playback import Playback

        show_replay(Playback(session, decoder))


def _first_out_of_step(made: list[dict], stored: list[dict]) -> int | None:
    """The first trial, from 1, that a replay cued at another time than the session did."""
    for number, (again, row) in enumerate(zip(made, stored, strict=False), 1):
        if abs((again.get("cue_s") or 0) - (row.get("cue_s") or 0)) > IN_STEP_S:
            return number
    return None


def _check_all(folders: list[Path]) -> None:
    from avatar.sessions import open_session
    from avatar.workflows.replay import replay, same_trials

    failed = 0
    for folder in folders:
        try:
            session = open_session(folder)
            same = same_trials(replay(session, None, None, False), session)
            said = "as stored" if same else "the replayed trials differ from the stored ones"
        except InputError as error:
            same, said = False, str(error)
        failed += not same
        live.say(f"{folder}: {said}")
    if failed:
        raise InputError(f"{failed} of {len(folders)} sessions did not come out as stored.")
    print(f"All {len(folders)} sessions came out as stored.")


def _rebuild(folder: Path) -> None:
    from avatar.sessions import open_session
    from avatar.workflows.resume import rebuild

    rebuild(open_session(folder))
    count = len(open_session(folder).trials)
    print(f"Rebuilt the tables of {count} trials. The earlier ones are kept beside them.")


def _simulated_decoder(source: str, plan: "TaskProtocol") -> "Decoder":
    from avatar.tasks.presets import about, load_protocol
    from avatar.workflows.calibrate import scripted_calibration
    from avatar.workflows.connection import Connection
    from avatar.workflows.train import train
    from avatar.workflows.wearing import motions_to_calibrate
    from decoders.address import Address

    address = Address.parse(source)
    if address.kind not in ("sim", "keys") or address.target:
        raise InputError("Give a decoder with --model.", "`myoavatar train` makes one.")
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


def _run(engine: "Engine") -> None:
    from avatar.analysis.bounds import bounds_in_words
    from avatar.analysis.summary import summarize
    from avatar.sessions import open_session

    assert engine.folder
    live.Runner()(engine)
    if engine.status == "failed":
        raise InputError(f"{engine.message} The session is in {engine.folder}.")
    summary = summarize(session := open_session(engine.folder))
    width, wide = (max(map(len, column)) for column in zip(*summary.measures, strict=True))
    beside = bounds_in_words(session) if summary.trials else {}
    for label, value in summary.measures:
        print(f"{label:<{width}}  {value:<{wide}}  {beside.get(label, '')}".rstrip())
    for caveat in summary.caveats:
        print(caveat)
    print(f"Saved {engine.folder}. `myoavatar report` turns it into a page.")
    if engine.status != "finished":
        print(f"{engine.message} `myoavatar resume` goes on with it.")
