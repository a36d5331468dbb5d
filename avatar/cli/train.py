"""The commands `train` and `decode`."""

import csv
import io
import sys
from pathlib import Path
from typing import Annotated

import typer

from avatar.cli.options import (
    Channels,
    Envelope,
    Force,
    LabelColumn,
    Labels,
    Rate,
    SamplesPerRow,
    read,
)
from avatar.storage.cells import defuse
from avatar.storage.folders import check_output
from decoders.errors import InputError, typed
from decoders.kinds import NAMES, check_name
from decoders.writing import write_whole

_DECODER_HELP = (
    f"One of {', '.join(NAMES)}; or features+classifier; with options after '?'. Default: auto."
)


def train(
    file: Annotated[Path, typer.Argument(help="A recording with cues, or a session folder.")],
    out: Annotated[Path, typer.Option(metavar="MODEL", help="The decoder file to write.")],
    decoder: Annotated[str | None, typer.Option(metavar="NAME", help=_DECODER_HELP)] = None,
    earlier: Annotated[
        Path | None, typer.Option("--from", metavar="MODEL", help="An earlier decoder to update.")
    ] = None,
    seed: Annotated[
        int, typer.Option(min=0, max=2**32 - 1, metavar="N", help="For a new decoder.")
    ] = 0,
    channels: Channels = None,
    rate: Rate = None,
    label_column: LabelColumn = None,
    labels: Labels = None,
    envelope: Envelope = None,
    samples_per_row: SamplesPerRow = None,
    force: Force = False,
) -> None:
    """Train a decoder, or update an earlier one."""
    import numpy as np

    import decoders
    from avatar.workflows import train as training

    check_output(out, force, inputs=(file, earlier or file))
    if decoder:
        check_name(decoder)  # a wrong name is refused before the recording is read
    old = decoders.load(earlier) if earlier else None
    if old and decoder and decoder != old.name:
        raise InputError(
            f"{earlier} is '{old.name}', and stays so.", typed("Drop --decoder or --from.")
        )
    reading = (channels, rate, label_column, labels, envelope, samples_per_row)
    recording = read(file, *reading, made_for=old)
    kind = "an envelope" if recording.envelope else "raw EMG"
    print(f"Training on {recording.duration_s:.0f} s of {kind}...", file=sys.stderr, flush=True)
    trained = training.train(recording, decoder or "auto", old, seed)
    model = trained.decoder
    model.save(out)
    for label, motion in enumerate(recording.motions):
        if motion not in model.motions and not np.any(recording.cue == label):
            print(f"Warning: '{motion}' was never cued, and is left out.", file=sys.stderr)
    for warning in (*trained.doubts, *model.warnings):
        print(f"Warning: {warning}", file=sys.stderr)
    for note in model.notes:
        print(note)
    simulated = " (simulated)" if model.simulated else ""
    print(f"Saved {out}: {model.name}, rest and {len(model.motions) - 1} motions{simulated}.")
    if model.offline_accuracy is None:
        print("No held-out accuracy: that takes a full calibration that repeats every motion.")
    else:
        print(f"Accuracy on held-out repetitions: {model.offline_accuracy:.1%}{simulated}.")


def decode(
    model: Annotated[Path, typer.Argument(help="A decoder file.")],
    file: Annotated[Path, typer.Argument(help="A recording.")],
    out: Annotated[Path, typer.Option(metavar="F.csv", help="The decisions to write.")],
    channels: Channels = None,
    rate: Rate = None,
    label_column: LabelColumn = None,
    envelope: Envelope = None,
    samples_per_row: SamplesPerRow = None,
    force: Force = False,
) -> None:
    """Write the decisions that a decoder would make live on a recording."""
    from rich.console import Console
    from rich.progress import track

    import decoders

    check_output(out, force, inputs=(file, model))
    decoder = decoders.load(model)
    reading = (channels, rate, label_column, None, envelope, samples_per_row)
    recording = read(file, *reading, made_for=decoder)
    decoder.check_signal(recording, either_type=True)
    text, stream = io.StringIO(), decoder.stream()
    dead: set[int] = set()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["time_s", "motion", "confidence", "effort"])
    size, console = round(recording.rate_hz), Console(stderr=True)
    starts = range(0, len(recording.emg), size)
    for start in track(
        starts, "Decoding", console=console, transient=True, disable=not console.is_terminal
    ):
        for decision in stream.push(recording.emg[start : start + size]):
            time_s = decision.sample / recording.rate_hz
            numbers = [f"{value:.4f}" for value in (decision.confidence, decision.effort)]
            writer.writerow([time_s, defuse(decision.motion), *numbers])
        for channel in set(stream.dead_channels) - dead:
            name, time_s = recording.channels[channel], start / recording.rate_hz
            print(f"Warning: {name} failed near {time_s:.0f} s.", file=sys.stderr)
            dead.add(channel)
    if text.getvalue().count("\n") < 2:
        raise InputError(
            f"{file} is too short for one decision.", "Give a second or more of signal."
        )
    write_whole(out, text.getvalue().encode())
    print(f"Saved {out}{' (simulated)' if recording.simulated or decoder.simulated else ''}.")
