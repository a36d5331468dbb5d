"""Options that several commands share."""

import sys
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from decoders.errors import InputError, Problem

if TYPE_CHECKING:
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
    *,
    made_for: "Decoder | None" = None,
) -> "Recording":
    """Read a recording or a session, and tell of whatever was skipped, bridged or assumed.

    The reader's guesses yield to the decoder that the recording is `made_for`.
    """
    from avatar.recordings import read_recording
    from avatar.workflows.record import as_recording_file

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
