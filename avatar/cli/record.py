"""The commands `devices`, `record`, `calibrate` and `inspect`: EMG from a device into a file."""

import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from avatar.cli import live
from avatar.cli.live import Force
from decoders.errors import InputError

if TYPE_CHECKING:
    from avatar.engine.live import Engine

_SEARCH_HELP = (
    "Where to look, with commas: serial, myo, brainflow (these only list ports), trigno, lsl, ble. "
    "By default, what MYOAVATAR_SEARCH says, or else all."
)


def devices(
    kinds: Annotated[
        str | None, typer.Option("--search", metavar="KINDS", help=_SEARCH_HELP)
    ] = None,
) -> None:
    """List ports, streams and boards, with the SOURCE text for each."""
    from avatar.sources.devices.registry import SEARCHES, chosen_kinds, search

    chosen = chosen_kinds(kinds)
    print("Looking for devices...", file=sys.stderr)
    found, skipped = search(chosen)
    if found:
        # Quoted where a shell would split or expand it, so that it can be pasted.
        plain = [not set(each.source) & set(" ?&()*;<>|") for each in found]
        sources = [e.source if ok else f'"{e.source}"' for e, ok in zip(found, plain, strict=True)]
        width = max(len("SOURCE"), *map(len, sources))
        print(f"{'SOURCE':{width}}  DEVICE")
        for source, each in zip(sources, found, strict=True):
            _show(f"{source:{width}}  {each.label}")
            for note in filter(None, (each.note, each.typed_note)):
                _show(f"{'':{width}}    {note}")
    else:
        print("No device found. Plug it in with a cable that carries data, and switch it on.")
        print("For a Trigno on another computer, use trigno:HOST. To try without one, use sim.")
    for line in skipped:
        _show(f"Not searched, {line}")
    if left_out := [kind for kind in SEARCHES.names() if kind not in chosen]:
        print(f"Left out of the search: {', '.join(left_out)}.")


def _show(line: str) -> None:
    """Names come from devices and the network, and must not steer the terminal."""
    print("".join(letter if letter.isprintable() else "?" for letter in line))


def inspect(
    file: Annotated[Path, typer.Argument(help="A recording, a session, or a folder of takes.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, for scripts.")] = False,
    channels: live.Channels = None,
    rate: live.Rate = None,
    label_column: live.LabelColumn = None,
    labels: live.Labels = None,
    envelope: live.Envelope = None,
    samples_per_row: live.SamplesPerRow = None,
) -> None:
    """Show a recording's rate, channels, motions and signal quality."""
    from avatar.arm.motions import canonical_name
    from avatar.recordings.tabular.names import is_motion
    from decoders.recording import runs_of
    from decoders.signal.health import check_signal

    recording = live.read(file, channels, rate, label_column, labels, envelope, samples_per_row)
    findings = check_signal(
        recording.emg, recording.rate_hz, channels=recording.channels, envelope=recording.envelope
    )
    runs = [] if recording.cue is None else runs_of(recording.cue)
    cues = []
    for index, name in enumerate(recording.motions):
        lengths = [stop - start for start, stop, value in runs if value == index]
        cues.append(
            {
                "motion": name,
                "pose": canonical_name(name) if is_motion(name) else None,
                "times": len(lengths),
                "duration_s": sum(lengths) / recording.rate_hz,
            }
        )
    facts = {
        "rate_hz": recording.rate_hz,
        "samples": len(recording.emg),
        "duration_s": recording.duration_s,
        "channels": recording.channels,
        "motions": recording.motions,
        "cues": cues,
        "envelope": recording.envelope,
        "envelope_guessed": recording.envelope_guessed,
        "simulated": recording.simulated,
        "notes": recording.remarks,
        "warnings": [str(warning) for warning in recording.warnings],
        "quality": [
            {"kind": p.kind, "channel": channel, "serious": bool(serious), "text": str(p)}
            for p, channel, serious in findings
        ],
    }
    print(json.dumps(facts, indent=2) if as_json else "\n".join(_lines(facts)))


def _lines(facts: dict[str, Any]) -> list[str]:
    from decoders.signal.health import FEWEST_SAMPLES

    marks = ["envelope" if facts["envelope"] else "raw EMG", *["simulated"] * facts["simulated"]]
    size = f"{facts['samples']} samples at {facts['rate_hz']:.8g} Hz, {facts['duration_s']:.4g} s"
    lines = [", ".join([size, *marks]), "", f"Channels: {len(facts['channels'])}"]
    lines += [f"{number:4}  {name}" for number, name in enumerate(facts["channels"], 1)]
    lines += ["", "Motions:" if facts["cues"] else "Motions: none; the file has no labels."]
    width = max(map(len, facts["motions"]), default=0)
    for cue in facts["cues"]:
        pose = f"shown as {cue['pose']}" if cue["pose"] else "no built-in pose"
        line = f"  {cue['motion']:{width}}  {cue['times']:3} times {cue['duration_s']:7.1f} s"
        lines.append(line if cue["pose"] == cue["motion"] else f"{line}  {pose}")
    lines += ["", "Reading:", *(f"  {note}" for note in facts["notes"]), "", "Signal quality:"]
    for finding in facts["quality"]:
        lines.append(f"  {'Fault' if finding['serious'] else 'Note'}: {finding['text']}")
    if not facts["quality"]:
        short = facts["samples"] < FEWEST_SAMPLES
        lines.append("  Too short to judge." if short else "  No faults found.")
    return lines


Out = Annotated[Path, typer.Option("--out", metavar="F.npz", help="The recording to write.")]


def record(
    source: live.Source,
    seconds: Annotated[float, typer.Option(metavar="N", help="How long to record.")],
    out: Out,
    force: Force = False,
) -> None:
    """Record raw samples, in the device's own units."""
    from avatar.engine.live import RunOptions
    from avatar.workflows.connection import Connection
    from avatar.workflows.recording import folder_for, start_recording

    if not 0 < seconds < 1e9:
        raise InputError("--seconds must be a number above 0.")
    folder = folder_for(out, force)
    with Connection(source, tell=live.waiting) as connection:
        engine = start_recording(connection, seconds, folder, RunOptions())
        info = connection.info
        live.say(f"Recording {len(info.channels)} channels at {info.rate_hz:g} Hz…")
        run_into_file(engine, out)


def calibrate(
    source: live.Source,
    out: Out,
    motions: live.Motions = None,
    protocol: live.ProtocolName = "standard",
    repetitions: live.Repetitions = None,
    side: live.Side = "right",
    robot: live.Robot = None,
    markers: live.Markers = False,
    headless: live.Headless = False,
    realtime: live.Realtime = False,
    force: Force = False,
) -> None:
    """Guided calibration: the avatar shows each motion, and the EMG is saved with its cues."""
    from msgspec import to_builtins

    from avatar.tasks.presets import load_protocol
    from avatar.workflows.connection import Connection
    from avatar.workflows.prosthesis_setup import motions_to_calibrate
    from avatar.workflows.recording import folder_for, start_calibration
    from avatar.workflows.session import SessionDetails

    plan = load_protocol(protocol)
    plan = plan.changed(motions=motions_to_calibrate(plan))
    plan = live.with_motions(
        plan, motions or ("" if plan.motions else plan.motion_set or "antuvan")
    )
    if repetitions:
        plan = plan.changed(
            calibration=to_builtins(plan.calibration) | {"repetitions": repetitions}
        )
    details = SessionDetails(out=folder_for(out, force), seed=0, side=side)
    with (
        live.live_options(headless, realtime, robot, markers) as run_options,
        Connection(source, tell=live.waiting) as connection,
    ):
        run_into_file(start_calibration(connection, plan, details, run_options), out)


def run_into_file(engine: "Engine", file: Path) -> None:
    """Run a recording or a calibration, and write its file however it ends."""
    assert engine.folder
    try:
        live.Runner()(engine)
    finally:
        whole = engine.ended.is_set() and write_file(engine.folder, file, engine)
    if not whole:
        cause = f"The {engine.core.task.about.kind} is not whole."
        raise InputError(cause, str(engine.problem or ""))


def write_file(folder: Path, file: Path, engine: "Engine | None" = None) -> bool:
    """Write the file of a session that has ended, and say what is where. True if it is whole."""
    from avatar.workflows.recording import deliver

    go_on = f'`myoavatar resume "{folder}"` finishes it.'
    try:
        made = deliver(folder, file, engine)
    except OSError as error:
        cause = f"{file} could not be written ({error.strerror or error})."
        raise InputError(cause, f"The EMG is kept. Once there is room, {go_on}") from error
    if recording := made.recording:
        simulated = " (simulated)" * recording.simulated
        length = f"{recording.duration_s:.1f} s" + " so far" * (not made.whole)
        print(f"Saved {file}: {length}{simulated}.")
    elif file.exists():
        live.say(f"{file} is left as it was.")
    if made.kept and made.whole:
        live.say(f"The signal had gaps. {folder} is kept: its events.jsonl says where they were.")
    elif made.kept:
        live.say(f"Everything so far is kept in {folder}. {go_on}")
    return made.whole
