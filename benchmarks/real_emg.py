"""The public recordings, and the scoring that the decoder benchmarks share.

The steady part of each cue is cut into pieces, which are shuffled and joined, so that the decoder
meets a change of motion about once a second and can gain nothing from the order of the cues.
"""

import argparse
import sys
from dataclasses import astuple, dataclass
from pathlib import Path

import numpy as np

from avatar.recordings import read_recording
from decoders import Decoder, Recording
from decoders.recording import runs_of

PIECE_S, SHORTEST_S, GRACE_S = 1.2, 0.8, 0.3


@dataclass(frozen=True)
class Score:
    accuracy: float  # per cent, as a mean over motions
    delay_ms: float
    false: float  # per cent of the decisions at rest
    stray: float = 0.0  # per cent of the decisions during motions that are not scored


def parser(description: str, seeds: bool = False) -> argparse.ArgumentParser:
    found = argparse.ArgumentParser(description=description)
    found.add_argument("data", nargs="?", type=Path, default=Path("../shared/data"))
    found.add_argument("--subjects", type=int, help="only the first N of each set")
    if seeds:
        found.add_argument("--seeds", type=int, default=4, help="of training, to take a mean over")
    return found


def people(options: argparse.Namespace, name: str):
    folders = sorted(options.data.glob(f"*/{name}/s*"))[: options.subjects]
    if not folders:
        sys.exit(f"No recordings of {name} in {options.data}. Give the data folder.")
    for folder in folders:
        print(f"{name} {folder.name}", end="\r", file=sys.stderr)
        yield folder


def read(folder: Path, part: str) -> Recording:
    return read_recording(folder / f"{part}.npz")


def jumbled(recording: Recording) -> tuple[Recording, np.ndarray]:
    """The shuffled pieces with their cue, and each sample's age within its piece, in samples."""
    pieces = []
    for start, stop, motion in runs_of(recording.cue):
        length = stop - start
        steady = np.arange(start + length // 4, stop - length // 20)
        seconds = len(steady) / recording.rate_hz
        if motion >= 0 and seconds >= SHORTEST_S:
            pieces += np.array_split(steady, max(1, int(seconds / PIECE_S)))
    order = np.random.default_rng(0).permutation(len(pieces))
    rows = np.concatenate([pieces[index] for index in order])
    ages = np.concatenate([np.arange(1, len(pieces[index]) + 1) for index in order])
    joined = Recording(
        recording.emg[rows], recording.rate_hz, recording.cue[rows], recording.motions
    )
    return joined, ages


def answers(decoder: Decoder, recording: Recording) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each decision: the motion asked for, the one decided, and seconds into the piece."""
    joined, ages = jumbled(recording)
    decisions = decoder.stream().push(joined.emg)
    newest = np.array([decision.sample - 1 for decision in decisions])
    asked = np.array(joined.motions)[joined.cue[newest]]
    return asked, np.array([d.motion for d in decisions]), ages[newest] / recording.rate_hz


def score(decoder: Decoder, recording: Recording, only: tuple[str, ...] = ()) -> Score:
    """With `only`, the other motions should be taken for rest, and count towards `stray` alone."""
    return score_answers(*answers(decoder, recording), only)


def score_answers(
    asked: np.ndarray, decided: np.ndarray, age_s: np.ndarray, only: tuple[str, ...] = ()
) -> Score:
    """The score of what `answers` gives."""
    right, settled = asked == decided, age_s >= GRACE_S
    delays_s, known = [], np.isin(asked, only or asked)
    for piece in np.split(np.arange(len(asked)), np.flatnonzero(np.diff(age_s) < 0) + 1)[1:]:
        if asked[piece[0]] != asked[piece[0] - 1] and known[piece[0]]:
            hits = piece[right[piece]]
            delays_s.append(min(age_s[hits[0]], PIECE_S) if len(hits) else PIECE_S)
    recall = {
        motion: right[settled & (asked == motion)].mean() for motion in np.unique(asked[known])
    }
    accuracy, false = np.mean(list(recall.values())), 1 - recall["rest"]
    stray = 0 if known.all() else np.mean(decided[settled & ~known] != "rest")
    return Score(100 * accuracy, 1000 * np.median(delays_s), 100 * false, 100 * stray)


def mean(scores: list[Score]) -> Score:
    return Score(*np.mean([astuple(s) for s in scores], axis=0))


def print_table(*rows: list) -> None:
    for row in (rows[0], ["---"] * len(rows[0]), *rows[1:]):
        print("| " + " | ".join(map(str, row)) + " |")
