"""WAV, WFDB, Biopac and old Excel files, each written here by its own specification."""

import struct
import wave

import numpy as np
import pytest
import xlwt

from avatar.recordings import read_recording
from decoders.errors import InputError
from tests.recordings.made import CUE, EMG, MOTIONS, said, saved

COUNTS = EMG.astype("<i2")


def write_wav(path, samples, rate_hz):
    with wave.open(str(path), "wb") as file:
        file.setparams((samples.shape[1], 2, rate_hz, 0, "NONE", ""))
        file.writeframes(samples.astype("<i2").tobytes())


def test_wav_with_spike_recorders_markers(tmp_path, read):
    write_wav(tmp_path / "a.wav", COUNTS, 1000)
    marks = "".join(f"{CUE[i]},\t{i / 1000:.4f}\n" for i in range(0, 120, 30))
    (tmp_path / "a-events.txt").write_text(f"# Marker ID,\tTime (in s)\n{marks}")
    for recording in map(read_recording, (tmp_path / "a.wav", tmp_path)):
        np.testing.assert_array_equal(recording.emg, COUNTS)
        np.testing.assert_array_equal(recording.cue, CUE)
    assert "cut short" in said(read((tmp_path / "a.wav").read_bytes()[:-60]))


def test_a_sound_cards_rate_is_brought_down(tmp_path):
    tone = 1000 * np.sin(2 * np.pi * 100 * np.arange(4410) / 44100)
    write_wav(tmp_path / "a.wav", tone[:, None], 44100)
    recording = read_recording(tmp_path / "a.wav")
    assert recording.rate_hz == 8820
    np.testing.assert_allclose(recording.emg[20:-20, 0], tone[::5][20:-20], atol=5)


def test_wfdb(tmp_path):
    folder = tmp_path / "day [1]"
    folder.mkdir()
    signals = [("mV", "Biceps"), ("mV", "Triceps"), ("N", "Grip")]
    lines = [f"arm.dat 16 200(10)/{unit} 16 0 0 0 0 {name}\n" for unit, name in signals]
    (folder / "arm.hea").write_text("arm 3 2000 120\n" + "".join(lines))
    with pytest.raises(InputError, match=r"not there.*arm\.dat"):
        read_recording(folder / "arm.hea")
    (folder / "arm.dat").write_bytes(COUNTS.tobytes())
    for name in ("arm.hea", "arm.dat", ""):
        recording = read_recording(folder / name)
        np.testing.assert_allclose(recording.emg, (COUNTS[:, :2] - 10) / 200)
        assert (recording.rate_hz, recording.channels) == (2000, ("Biceps", "Triceps"))
    (folder / "arm.dat").write_bytes(COUNTS[:100].tobytes())
    with pytest.raises(InputError, match="cut short"):
        read_recording(folder / "arm.dat")
    with pytest.raises(InputError, match=r"WFDB, put lone\.hea"):
        read_recording((folder / "arm.dat").rename(folder / "lone.dat"), rate_hz=100)


def acq(channels, markers):
    """Revision 38, of AcqKnowledge 3.7: headers, 16-bit samples side by side, then markers."""
    file = struct.pack("<hiihhhd", 0, 38, 2000, len(channels), 0, 0, 0.5).ljust(2000, b"\0")
    for name, unit in channels:
        header = struct.pack("<ih40s22x20sidd", 256, 0, name, unit, len(COUNTS), 0.25, 1.0)
        file += header.ljust(256, b"\0")
    file += struct.pack("<hh", 4, 0) + struct.pack("<hh", 2, 2) * len(channels) + COUNTS.tobytes()
    items = [struct.pack("<i6xh", at, len(text)) + text + b"\0" for at, text in markers]
    return file + struct.pack("<ii", len(b"".join(items)), len(items)) + b"".join(items)


def test_biopac(read):
    pytest.importorskip("bioread", reason="needs the biopac extra")
    channels = [(b"Left", b"mV"), (b"Right", b"mV"), (b"Clench", b"kg")]
    markers = [(0, b"Segment 1"), (30, b"fist"), (60, b"stop"), (90, b"wave")]
    recording = read(acq(channels, markers), "a.acq")
    np.testing.assert_array_equal(recording.emg, COUNTS[:, :2] * 0.25 + 1)
    np.testing.assert_array_equal(recording.cue, CUE)
    assert (recording.rate_hz, recording.channels) == (2000, ("Left", "Right"))
    with pytest.raises(InputError, match="cut short"):
        read(acq(channels, markers)[:-300], "a.acq")


def test_old_excel_and_text_that_is_only_called_so(read):
    book, table = xlwt.Workbook(), [["time", 1, 2, 3, "label"]]
    table += [[i / 1000, *EMG[i], MOTIONS[CUE[i]]] for i in range(120)]
    sheet = book.add_sheet("data")
    for row, column in np.ndindex(len(table), 5):
        sheet.write(row, column, table[row][column])
    for content in (saved(book.save), "\n".join("\t".join(map(str, row)) for row in table)):
        recording = read(content, "a.xls")
        np.testing.assert_array_equal(recording.emg, EMG)
        assert (recording.rate_hz, recording.motions) == (1000, MOTIONS)
