"""The manual's commands for laying out public sets, on small files in those sets' layouts."""

import re
import shlex
from pathlib import Path

import numpy as np

from avatar.recordings import read_recording
from benchmarks.lay_out import halves, main
from decoders import Recording
from decoders.recording import runs_of

PAGE = Path(__file__).parents[2] / "docs" / "public-data.md"


def lay_out(name, write):
    """Run the manual's command for a set, once `write` has filled its source folder."""
    lines = re.findall(r"^python -m benchmarks.lay_out (.+)", PAGE.read_text("utf-8"), re.MULTILINE)
    [words] = [shlex.split(line) for line in lines if f"/{name}/s01" in line]
    write(Path(words[0]), np.random.default_rng(0))
    main(words)
    return [read_recording(Path(words[1]) / f"{part}.npz") for part in ("calibration", "test")]


def repetitions(recording):
    return np.bincount([motion for _, _, motion in runs_of(recording.cue) if motion > 0])[1:]


def save(path, table):
    path.parent.mkdir(parents=True, exist_ok=True)
    np.savetxt(path, table, "%d", ",")


def test_the_myo_set(tmp_path, monkeypatch):
    def write(folder, rng):
        for label in range(8):
            cue = np.repeat([0, label] * 4, 30)
            save(folder / f"{label}.txt", np.c_[rng.normal(0, 30, (len(cue), 8)), cue])

    monkeypatch.chdir(tmp_path)
    for part in lay_out("myo", write):
        assert (part.rate_hz, len(part.channels), part.motions[-1]) == (200, 8, "hand close")
        assert repetitions(part).tolist() == [2] * 7


def test_a_set_of_one_file_a_repetition(tmp_path, monkeypatch):
    def write(folder, rng):
        for half, label in np.ndindex(2, 11):
            name = f"{('train', 'test')[half]}/EMG/3dc_EMG_gesture_0_{label}.txt"
            save(folder / name, rng.normal(0, 300, (40, 10)))

    monkeypatch.chdir(tmp_path)
    for part in lay_out("3dc", write):
        assert (part.rate_hz, len(part.channels), part.motions[2]) == (1000, 10, "wrist flexion")
        assert np.bincount(part.cue).tolist() == [40] * 11


def test_no_repetition_is_shared_and_a_stub_is_none():
    cue = np.repeat([1, 0, 1, 0, 1, 0, 1, 0], [2, 10, 10, 10, 10, 10, 10, 5])
    parts = halves(Recording(np.arange(67.0)[:, None], 100, cue, ("rest", "hand close")))
    assert parts["calibration"].emg[:, 0].tolist() == list(range(42))
    assert parts["calibration"].cue[:3].tolist() == [-1, -1, 0]
    assert parts["test"].emg[:, 0].tolist() == list(range(42, 67))
