"""`inspect`: how a recording is read, and whether its signal is sound."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from avatar.cli import options


def inspect(
    file: Annotated[Path, typer.Argument(help="A recording, a session, or a folder of takes.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, for scripts.")] = False,
    channels: options.Channels = None,
    rate: options.Rate = None,
    label_column: options.LabelColumn = None,
    labels: options.Labels = None,
    envelope: options.Envelope = None,
    samples_per_row: options.SamplesPerRow = None,
) -> None:
    """Show a recording's rate, channels, motions and signal quality."""
    from avatar.arm.motions import canonical_name
    from avatar.recordings.tabular.names import is_motion
    from decoders.recording import runs_of
    from decoders.signal.health import check_signal

    recording = options.read(file, channels, rate, label_column, labels, envelope, samples_per_row)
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
