"""Whatever is done to a file, it is read or plainly refused: no traceback, warning or hang."""

import random

import numpy as np
import pytest
from scipy.io import savemat, wavfile

from avatar.recordings import read_recording
from decoders.errors import InputError
from tests.recordings.made import CUE, EMG, LABELLED, rows, saved
from tests.recordings.test_binary import edf, npz
from tests.recordings.test_exports import EXPORTS

ROUNDS = 300
TEXTS = [
    LABELLED,
    LABELLED.replace(",", ";").replace(".", ","),
    rows("{i} {a} {b} {c} {cue}"),
    "a,b,label,,a,b,label\n" + rows("{a},{b},{cue},,{c},{a},{motion}"),
    "t,a,t,b\n" + rows("{s},{a},{i}e-2,{b}"),
    rows("{i}" + "\t{a}\t{b}\t{c}" * 4 + "\t1700000000.{i:03}\t0"),
    *(text for text in EXPORTS.values() if len(text) < 10_000),
]
CELLS = ["", "nan", "-inf", "1e999", "1e200", "1e-320", "0", "-1", '"', "x", "١٢", "²", "\0", "\n"]
CELLS += [",", ";", "\t", "12:00:00", "0 Hz", "9" * 400, "label", "time", "\n" * 3, "(" * 50]
OVERRIDES = [{}, {"rate_hz": 200}, {"rate_hz": 200}, {"channels": "1"}, {"channels": "col1-2"}]
OVERRIDES += [{"label_column": "-1"}, {"labels": "0=skip"}, {"samples_per_row": 2, "rate_hz": 200}]


def mangle(text, rng):
    lines = text.split("\n")
    for _ in range(rng.randint(1, 4)):
        at = rng.randrange(len(lines) if rng.random() < 0.4 else min(len(lines), 12))
        mark = max(",;\t ", key=lines[at].count)
        cells, new = lines[at].split(mark), rng.choice(CELLS)
        place = rng.randrange(len(cells))
        match rng.randrange(6):
            case 0:
                lines = lines[: at + 1]
            case 1:
                lines[at : at + 1] = [lines[at]] * rng.choice([0, 2]) or [""]
            case 2:
                lines[at] = lines[at][: rng.randint(0, len(lines[at]))]
            case 3:  # a whole column, from here down
                split = (line.split(mark) for line in lines[at:])
                lines[at:] = [mark.join([*row[:place], new, *row[place + 1 :]]) for row in split]
            case _:
                lines[at] = mark.join([*cells[:place], new, *cells[place + 1 :]])
    return "\n".join(lines)


def check(path, overrides):
    try:
        recording = read_recording(path, **overrides)
    except InputError as error:
        assert str(path) in error.problem.cause and error.problem.cures
        return False
    assert np.isfinite(recording.emg).all() and recording.emg.size
    assert len(set(recording.channels)) == recording.emg.shape[1]
    assert 5 <= recording.rate_hz <= 100_000
    if recording.cue is not None:
        assert len(recording.cue) == len(recording.emg) and recording.motions[0] == "rest"
        assert -1 <= recording.cue.min() <= recording.cue.max() < len(recording.motions)
    assert not any(" --" in warning.plain for warning in recording.warnings)
    return True


def try_text(path, seed):
    rng = random.Random(seed)
    path.write_text(mangle(rng.choice(TEXTS), rng), encoding="utf-8")
    return check(path, rng.choice(OVERRIDES))


def test_mangled_tables(tmp_path):
    were_read = [try_text(tmp_path / "a.csv", seed) for seed in range(ROUNDS)]
    assert 0.2 < np.mean(were_read) < 0.9  # or the test shows nothing of one side


BINARIES = {
    "npz": npz(labels=CUE),
    "npy": saved(np.save, EMG),
    "mat": saved(savemat, {"data": EMG, "labels": CUE, "fs": 200, "names": ["a", "b", "c"]}),
    "edf": edf((0.5, 0.5, "fist")),
    "wav": saved(wavfile.write, 1000, EMG.astype(np.int16)),
}


def try_binary(path, content, seed):
    rng, content = random.Random(seed), bytearray(content)
    for _ in range(rng.randint(1, 3)):
        content[rng.randrange(rng.choice([200, len(content)]))] = rng.choice(b"\0\1\x7f\xff09-")
    path.write_bytes(content[: rng.choice([None, None, rng.randrange(len(content))])])
    return check(path, rng.choice(OVERRIDES))


@pytest.mark.parametrize("suffix", BINARIES)
def test_damaged_binary_files(tmp_path, suffix):
    path = tmp_path / f"a.{suffix}"
    assert not all([try_binary(path, BINARIES[suffix], seed) for seed in range(ROUNDS // 10)])  # noqa: C419


def test_a_matrix_that_claims_an_imaginary_part_does_not_crash_scipy(tmp_path):
    content = bytearray(BINARIES["mat"])
    content[145] |= 0x08
    (path := tmp_path / "a.mat").write_bytes(content)
    assert not check(path, {})


def test_huge_values_give_no_warning(tmp_path):
    try_text(tmp_path / "a.csv", 3027)


def test_a_blank_row_under_a_short_header_is_refused_plainly(tmp_path):
    assert not try_text(tmp_path / "a.csv", 11751)
