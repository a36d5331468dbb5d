"""The commands `test`, `resume` and `replay`."""

import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from avatar.cli import live
from avatar.cli.live import Force
from decoders.errors import InputError

if TYPE_CHECKING:
    from avatar.sessions import Session
    from decoders import Decoder

_MODELS = "A decoder file, FILE.onnx, module:name, udp:HOST:PORT?motions=… or lsl:NAME?motions=…"
Model = Annotated[str | None, typer.Option("--model", metavar="MODEL", help=_MODELS)]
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
    source: live.OptionalSource = None,
    model: Model = None,
    protocol: live.ProtocolName = "antuvan",
    motions: live.Motions = None,
    prosthesis: Prosthesis = None,
    controls: Controls = None,
    subject: live.Subject = "unnamed",
    condition: Annotated[
        str, typer.Option(metavar="NAME", help="What a study's report compares it as.")
    ] = "",
    repetitions: live.Repetitions = None,
    seed: Annotated[
        int | None, typer.Option(min=0, metavar="N", help="For the order of trials.")
    ] = None,
    side: live.Side = "right",
    robot: live.Robot = None,
    markers: live.Markers = False,
    send: live.Send = None,
    triggers: live.Triggers = None,
    out: Out = None,
    headless: live.Headless = False,
    realtime: live.Realtime = False,
    force: Force = False,
) -> None:
    """Run a test, an exercise, a game or free practice, as --protocol names it."""
    from avatar.cli.api import run

    settings: dict[str, Any] = {"repetitions": repetitions, "prosthesis": prosthesis}
    session = run(
        protocol,
        source,
        model,
        out,
        headless,
        motions=motions,
        controls=controls,
        subject=subject,
        condition=condition,
        seed=seed,
        side=side,
        robot=robot,
        markers=markers,
        send=send,
        triggers=triggers,
        realtime=realtime,
        force=force,
        **{key: value for key, value in settings.items() if value},
    )
    _show(session)


def resume(
    folder: Folder,
    source: live.OptionalSource = None,
    robot: live.Robot = None,
    markers: live.Markers = False,
    send: live.Send = None,
    triggers: live.Triggers = None,
    headless: live.Headless = False,
    realtime: live.Realtime = False,
    force: Force = False,
) -> None:
    """Go on with an interrupted session, calibration or recording."""
    from avatar.cli.api import finished
    from avatar.cli.record import run_into_file, write_file
    from avatar.sessions import open_session
    from avatar.workflows import recording as record
    from avatar.workflows.connection import Connection
    from avatar.workflows.replay import check_revision, stored_decoder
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
    check_revision(session)  # before a device is waited for
    headless = headless or session.about.kind == "recording"
    others = (source or session.info.source, session.info.decoder)
    with (
        live.live_options(
            headless, realtime, robot, markers, send, triggers, others
        ) as run_options,
        Connection(
            source or session.info.source, stored_decoder(session), live.waiting
        ) as connection,
    ):
        engine = resume(session, connection, run_options)
        run_into_file(engine, file) if file else _show(finished(engine))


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
    """Watch a stored session. With --headless, verify that its trials follow from its EMG.

    --out copies its record. --model scores another decoder's decisions against its cues. Given a
    folder of sessions, such as a study, it verifies each.
    """
    import decoders
    from avatar.sessions import find_sessions, open_session
    from avatar.workflows.replay import Playback, copy_session, replay_through

    if (found := find_sessions(folder)) and found != [folder]:
        if model or out or rebuild:
            raise InputError(f"{folder} is a folder of sessions.", f"Give one, such as {found[0]}.")
        _verify_all(found)
        return
    session = open_session(folder)
    if rebuild:
        if model or out:
            raise InputError("--rebuild mends the session itself.", "Leave out --model and --out.")
        _rebuild(folder)
        return
    for problem in session.problems:
        live.say(str(problem))
    window = live.use_window(headless)
    with tempfile.TemporaryDirectory() as scratch:
        shown = session
        if model:
            decoder = decoders.open_decoder(model).for_signal(session.info)
            live.say(f"Decoding {session.duration_s:.0f} s of EMG…")
            shown = replay_through(session, decoder, out or Path(scratch), force)
            _compare(session, shown, decoder)
        elif out:
            copy_session(session, out, force)
        elif not window:
            _verify(session)
        playback = Playback(shown) if window else None
    if out:
        print(f"Saved {out}.")
    if playback:
        from avatar.ui.window import show_replay

        show_replay(playback)


def _compare(session: "Session", replayed: "Session", decoder: "Decoder") -> None:
    """Print another decoder's scores against a session's cues, beside those of its own."""
    from avatar.workflows.replay import agreement, score_against_cues

    info = session.info
    print(
        f"Open loop{' (simulated)' * info.simulated}: the person did not see {decoder.name}'s "
        "decisions, so there is no completion rate, and there are no times."
    )
    tables = [replayed.decisions, *[session.decisions] * bool(info.decoder)]
    if scores := score_against_cues(session, *tables):
        rows = [["Right decisions", "--model", "as stored"][: len(scores) + 1]]
        for motion in scores[0].shares:
            shares = (one.shares.get(motion) for one in scores)
            rows.append([motion, *("" if share is None else f"{share:.1%}" for share in shares)])
        rows.append(["Accuracy (mean)", *(f"{one.accuracy:.1%}" for one in scores)])
        width = max(len(row[0]) for row in rows)
        for label, *cells in rows:
            print(f"{label:<{width}}", *(f"{cell:>10}" for cell in cells))
        if decoder.was_trained_on(session.emg):
            print("It was trained on this EMG, so its accuracy here is too high.")
    else:
        print("No trial here asked for one motion throughout, so there is no accuracy either.")
    if (share := agreement(replayed.decisions, session.decisions)) is not None:
        print(f"It names the same motion as the stored decoder in {share:.1%} of its decisions.")


def _verify(session: "Session") -> None:
    from avatar.workflows.replay import check_revision, verify

    check_revision(session)
    live.say(f"Working {session.duration_s:.0f} s of EMG out again…")
    if not verify(session):
        raise InputError(
            "The replayed trials differ from the stored ones.",
            "If they were edited, add --rebuild; or replay with myoavatar "
            f"{session.info.software_version}, which made them.",
        )
    simulated = " (simulated)" * session.info.simulated
    print(f"All {len(session.trials)} trials came out as stored{simulated}.")


def _verify_all(folders: list[Path]) -> None:
    from avatar.sessions import open_session
    from avatar.workflows.replay import verify

    failed = unverified = 0
    for folder in folders:
        try:
            same = verify(open_session(folder))
            said = "as stored" if same else "the replayed trials differ from the stored ones"
            failed += not same
        except InputError as error:
            said = str(error)
            unverified += error.problem.kind == "revision"
            failed += error.problem.kind != "revision"
        live.say(f"{folder}: {said}")
    counts = {"did not come out as stored": failed, "could not be verified": unverified}
    if faults := [f"{n} of {len(folders)} sessions {what}." for what, n in counts.items() if n]:
        raise InputError(" ".join(faults))
    print(f"All {len(folders)} sessions came out as stored.")


def _rebuild(folder: Path) -> None:
    from avatar.sessions import open_session
    from avatar.workflows.resume import rebuild

    rebuild(open_session(folder))
    count = len(open_session(folder).trials)
    print(f"Rebuilt the tables of {count} trials. The earlier ones are kept beside them.")


def _show(session: "Session") -> None:
    from avatar.analysis.baselines import bounds_in_words
    from avatar.analysis.summary import summarize

    summary = summarize(session)
    width, wide = (max(map(len, column)) for column in zip(*summary.measures, strict=True))
    beside = bounds_in_words(session) if summary.trials else {}
    for label, value in summary.measures:
        print(f"{label:<{width}}  {value:<{wide}}  {beside.get(label, '')}".rstrip())
    for caveat in summary.caveats:
        print(caveat)
    print(f"Saved {session.folder}. `myoavatar report` turns it into a page.")
    if session.info.status != "finished":
        print(f"{session.info.message} `myoavatar resume` goes on with it.")
