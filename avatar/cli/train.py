"""The commands `train`, `decode` and `evaluate`."""

import csv
import io
import json
import sys
from collections.abc import Callable
from functools import partial
from itertools import takewhile
from pathlib import Path
from statistics import fmean
from typing import TYPE_CHECKING, Annotated, Any

import typer

from avatar.base.files import check_output, safe_name
from avatar.base.text import defuse
from avatar.cli.live import (
    Channels,
    Envelope,
    Force,
    LabelColumn,
    Labels,
    Rate,
    SamplesPerRow,
    Target,
    read,
)
from decoders.errors import InputError, typed
from decoders.kinds import NAMES, check_name
from decoders.writing import write_whole

if TYPE_CHECKING:
    from decoders.recording import Recording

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
    target: Target = None,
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
    reading = (channels, rate, label_column, labels, envelope, samples_per_row, target)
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
    if model.outputs:
        print(f"Its outputs are {', '.join(model.outputs)}. `myoavatar evaluate` scores it.")
    elif model.offline_accuracy is None:
        print("No held-out accuracy: that takes a full calibration that repeats every motion.")
    else:
        print(f"Accuracy on held-out repetitions: {model.offline_accuracy:.1%}{simulated}.")


def decode(
    model: Annotated[str, typer.Argument(help="A decoder file, FILE.onnx or module:name.")],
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

    check_output(out, force, inputs=(file, Path(model)))
    decoder = decoders.open_decoder(model)
    reading = (channels, rate, label_column, None, envelope, samples_per_row)
    recording = read(file, *reading, made_for=decoder if decoder.channels else None)
    decoder = decoder.for_signal(recording)
    decoder.check_signal(recording, either_type=True)
    text, stream = io.StringIO(), decoder.stream()
    dead: set[int] = set()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["time_s", "motion", "confidence", "effort", *map(defuse, decoder.outputs)])
    size, console = round(recording.rate_hz), Console(stderr=True)
    starts = range(0, len(recording.emg), size)
    for start in track(
        starts, "Decoding", console=console, transient=True, disable=not console.is_terminal
    ):
        for decision in stream.push(recording.emg[start : start + size]):
            time_s = decision.sample / recording.rate_hz
            numbers = [f"{value:.4f}" for value in (decision.confidence, decision.effort)]
            outputs = [f"{value:.6g}" for value in decision.levels[: len(decoder.outputs)]]
            writer.writerow([time_s, defuse(decision.motion), *numbers, *outputs])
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


Row = dict[str, Any]
JSON_VERSION = 1
_MEASURES = {
    "accuracy": ("Accuracy %", 100, 1),
    "mean_specificity": ("Specificity %", 100, 1),
    "delay_s": ("Delay ms", 1000, 0),
    "decision_s": ("ms a decision", 1000, 2),
}


def evaluate(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Recordings with cues.")],
    decoder: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="As for train; repeat it to compare. Default: auto."),
    ] = None,
    jobs: Annotated[
        int | None,
        typer.Option(min=1, metavar="N", help="Processes. Default: one a core, up to 4."),
    ] = None,
    test: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Train on each whole file, and score on this."),
    ] = None,
    folds: Annotated[int, typer.Option(min=2, metavar="N", help="The most folds to use.")] = 5,
    seed: Annotated[int, typer.Option(min=0, max=2**32 - 1, metavar="N")] = 0,
    as_json: Annotated[bool, typer.Option("--json", help="Print every figure as JSON.")] = False,
    plots: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Draw confusion, synergies and explained variance."),
    ] = None,
    channels: Channels = None,
    rate: Rate = None,
    label_column: LabelColumn = None,
    labels: Labels = None,
    envelope: Envelope = None,
    samples_per_row: SamplesPerRow = None,
    target: Target = None,
    force: Force = False,
) -> None:
    """Cross-validate decoders by repetition."""
    from joblib import Parallel, cpu_count, delayed

    from decoders.kinds import check_name

    names, files = list(dict.fromkeys(decoder or ["auto"])), list(dict.fromkeys(files))
    for name in names:
        check_name(name)
    for file in (*files, *filter(None, [test])):
        if not file.exists():
            raise InputError(f"There is no {file}.", "Check the name and the folder.")
    titles = _titles(files)
    work = [(file, name) for file in files for name in names]
    pictures = [_pictures(plots, titles[file], name, name == names[0]) for file, name in work]
    for path in (path for paths in pictures for path in paths.values()):
        check_output(path, force)
    reader = partial(
        read,
        channels=channels,
        rate=rate,
        label_column=label_column,
        labels=labels,
        envelope=envelope,
        samples_per_row=samples_per_row,
        target=target,
    )
    processes = min(jobs or min(cpu_count(), 4), len(work))
    print(f"Evaluating: 0 of {len(work)} done", file=sys.stderr, flush=True)
    rows, errors, warned = [], {}, set()
    for done, row in enumerate(
        Parallel(processes, return_as="generator")(
            delayed(_score)(reader, file, titles[file], name, folds, seed, paths, test)
            for (file, name), paths in zip(work, pictures, strict=True)
        ),
        start=1,
    ):
        if "error" in row:
            errors[row["error"]] = row["file"]
        for warning in row.get("warnings", ()):
            if (line := f"{row['file']}: Warning: {warning}") not in warned:
                warned.add(line)
                print(line, file=sys.stderr)
        rows.append(row)
        print(f"Evaluating: {done} of {len(work)} done", file=sys.stderr, flush=True)
    scored = [row for row in rows if "error" not in row]
    if as_json:
        print(json.dumps({"version": JSON_VERSION, "seed": seed, "results": rows}))
    elif scored:
        _show(scored, {str(file): title for file, title in titles.items()})
    if errors:
        raise InputError("\n".join(errors))


def _score(
    reader: Callable[[Path], "Recording"],
    file: Path,
    title: str,
    name: str,
    folds: int,
    seed: int,
    pictures: dict[str, Path],
    test: Path | None,
) -> Row:
    """One file and one decoder. A bad file gives an `error`, and costs the others nothing."""
    import decoders

    row: Row = {"file": str(file), "decoder": name}
    try:
        recording = reader(file)
        other = reader(test) if test else None
        result = decoders.evaluate(recording, name, folds=folds, seed=seed, test=other)
    except (InputError, OSError) as error:
        return row | {"error": str(error) if file.name in str(error) else f"{file}: {error}"}
    if pictures:
        from avatar.analysis.plots.muscles import draw
        from decoders.evaluation import with_rest

        title += " (simulated)" if result.simulated else ""
        drawn = draw(with_rest(recording), result, title, "synergies" in pictures)
        for kind, picture in drawn.items():
            write_whole(pictures[kind], picture)
    return row | {
        "simulated": result.simulated,
        "folds": result.folds,
        "warnings": [str(warning) for warning in result.warnings],
        "accuracy": result.accuracy,
        "mean_specificity": float(result.specificity.mean()),
        "delay_s": result.delay_s,
        "decision_s": result.decision_s,
        "motions": result.motions,
        "sensitivity": result.sensitivity.tolist(),
        "specificity": result.specificity.tolist(),
        "counts": result.counts.tolist(),
        "confusion": result.confusion.tolist(),
        "r_squared": dict(result.r_squared),
    }


def _titles(files: list[Path]) -> dict[Path, str]:
    """Each path less the folders that all share."""
    parts = [file.absolute().parts for file in files]
    levels = zip(*(part[:-1] for part in parts), strict=False)
    shared = len(list(takewhile(lambda names: len(set(names)) == 1, levels)))
    return {file: "/".join(part[shared:]) for file, part in zip(files, parts, strict=True)}


def _pictures(folder: Path | None, title: str, name: str, first: bool) -> dict[str, Path]:
    """Synergies belong to the recording, so they are drawn with the first decoder only."""
    if folder is None:
        return {}
    stem = safe_name(title.removesuffix(".npz"))
    paths = {kind: folder / f"{stem}-{kind}.png" for kind in ("synergies", "variance") if first}
    return paths | {"confusion": folder / f"{stem}-{safe_name(name)}-confusion.png"}


def _show(rows: list[Row], titles: dict[str, str]) -> None:
    def line(title: str, group: list[Row]) -> list[str]:
        mark = " (simulated)" if any(row["simulated"] for row in group) else ""
        mark += " *" * any(row["warnings"] for row in group)
        figures = [
            f"{scale * fmean(row[key] for row in group):.{places}f}"
            for key, (_, scale, places) in _MEASURES.items()
        ]
        return [title + mark, group[0]["decoder"], *figures]

    table = [["File", "Decoder", *(heading for heading, _, _ in _MEASURES.values())]]
    table += [line(titles[row["file"]], [row]) for row in rows]
    if len(titles) > 1:
        table.append([""] * len(table[0]))
        for name in dict.fromkeys(row["decoder"] for row in rows):
            group = [row for row in rows if row["decoder"] == name]
            table.append(line(f"Mean of {len(group)}", group))
    _print(table, words=2)
    for row in rows if len(titles) == 1 else ():
        how = f"{row['folds']} folds" if row["folds"] > 1 else "on the test file"
        print(f"\n{row['decoder']}, {how}")
        header = ["Motion", "Most often taken for", "Sensitivity %", "Specificity %"]
        _print([header, *(_motion_line(row, k) for k in range(len(row["motions"])))], words=2)
    for row in (row for row in rows if row["r_squared"]):
        each = ", ".join(f"{name} {value:.3f}" for name, value in row["r_squared"].items())
        print(f"\nR² of {row['decoder']} on {titles[row['file']]}: {each}")
    print("\nAccuracy is the mean sensitivity over rest and the motions, on held-out repetitions.")
    if any(row["warnings"] for row in rows):
        print("* These figures come with a warning, given above.")


def _motion_line(row: Row, asked: int) -> list[str]:
    count, rival = max((n, k) for k, n in enumerate(row["confusion"][asked]) if k != asked)
    wrong = f"{row['motions'][rival]} ({count / row['counts'][asked]:.1%})" if count else "-"
    shares = (f"{100 * row[key][asked]:.1f}" for key in ("sensitivity", "specificity"))
    return [row["motions"][asked], wrong, *shares]


def _print(table: list[list[str]], words: int) -> None:
    """The first `words` columns are set to the left, and figures to the right."""
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    for cells in table:
        padded = [
            cell.ljust(width) if k < words else cell.rjust(width)
            for k, (cell, width) in enumerate(zip(cells, widths, strict=True))
        ]
        print("  ".join(padded).rstrip())
