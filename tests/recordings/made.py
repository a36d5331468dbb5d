"""A small labelled recording, and ways to write it down."""

import io

import numpy as np

EMG = np.random.default_rng(0).normal(0, 900, (120, 3)).round(2)
CUE = np.repeat([0, 1, 0, 2], 30)
MOTIONS = ("rest", "wrist flexion", "Préhension")


def rows(pattern, count=120):
    """`pattern` filled in for each sample: {a} {b} {c}, {i}, {s} at 1 kHz, {cue} and {motion}."""
    return "".join(
        pattern.format(a=a, b=b, c=c, i=i, s=i / 1000, cue=CUE[i], motion=MOTIONS[CUE[i]]) + "\n"
        for i, (a, b, c) in enumerate(EMG[:count])
    )


def said(recording):
    return " ".join(map(str, recording.warnings))


def saved(save, *arguments, **arrays):
    file = io.BytesIO()
    save(file, *arguments, **arrays)
    return file.getvalue()


LABELLED = "time_s,flexor (µV),extensor,emg3,label\n" + rows("{s},{a},{b},{c},{motion}")
