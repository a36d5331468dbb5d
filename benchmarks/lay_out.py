"""Split one person's recording into calibration.npz and test.npz, as the benchmarks read them.

The first half of each motion's repetitions, rounded up, are the calibration. A repetition takes
the rest before it along. One under half as long as its motion's median is a stub, and is dropped.
"""

import argparse
from dataclasses import replace
from pathlib import Path

import numpy as np

from avatar.recordings import read_recording, write_recording
from decoders import InputError, Recording
from decoders.recording import runs_of


def halves(recording: Recording) -> dict[str, Recording]:
    """The calibration and the test, by name. No sample is in both."""
    if recording.cue is None or not (recording.cue > 0).any():
        raise InputError("It has no labels of motions.")
    cue, runs = recording.cue.copy(), runs_of(recording.cue)
    ends = {}  # where each repetition ends, and whether it is for the calibration
    for motion in np.unique(cue[cue > 0]):
        own = [(start, stop) for start, stop, value in runs if value == motion]
        least = np.median([stop - start for start, stop in own]) / 2
        stops = [stop for start, stop in own if stop - start >= least]
        for start, stop in own:
            cue[start:stop] = motion if stop in stops else -1
        if len(stops) < 2:
            raise InputError(f"'{recording.motions[motion]}' is not repeated.")
        ends |= {stop: number < len(stops) / 2 for number, stop in enumerate(stops)}
    stops = sorted(ends)
    lengths = np.diff([0, *stops[:-1], len(cue)])
    early = np.repeat([ends[stop] for stop in stops], lengths)
    return {
        name: replace(recording, emg=recording.emg[rows], cue=cue[rows])
        for name, rows in (("calibration", early), ("test", ~early))
    }


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("source", type=Path, help="a file, or a folder of one person's takes")
    parser.add_argument("out", type=Path, help="a new folder, such as data/emg/myo/s01")
    parser.add_argument("--rate", type=float, help="samples a second, where the files do not say")
    parser.add_argument("--labels", help='motions for labels: "0=rest,1=hand close"')
    options = parser.parse_args(arguments)
    if any(options.out.glob("*.npz")):
        parser.error(f"{options.out} already holds recordings. Choose a new folder.")
    try:
        recording = read_recording(options.source, rate_hz=options.rate, labels=options.labels)
        parts = halves(recording)
    except InputError as error:
        parser.error(str(error))
    for warning in recording.warnings:
        print(f"Warning: {warning}")
    for name, part in parts.items():
        write_recording(path := options.out / f"{name}.npz", part)
        print(f"Saved {path}: {part.duration_s:.0f} s of {', '.join(part.motions)}.")


if __name__ == "__main__":
    main()
