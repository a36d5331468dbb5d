"""Makers' exports: public samples, and the headers of other versions with samples of our own."""

import json

import numpy as np
import pytest

from avatar.recordings import read_recording
from tests.recordings.made import EMG, rows, said


@pytest.mark.parametrize(
    ("name", "shape", "rate_hz", "first"),
    [
        ("delsys-emgworks.csv", (2519, 2), 1259.259, 0),
        ("delsys-discover.csv", (6, 8), 2148.1481, -0.0654612),
        ("noraxon.csv", (12, 1), 2000.4, -9.373022054),
        ("opensignals.txt", (4800, 2), 1000, 32855),
        ("openbci-gui.txt", (1500, 8), 250, 61379.36),
        ("vicon.csv", (2000, 38), 2000, -0.0220516),
        ("shoulder.c3d", (11600, 38), 2000, -0.0220516),
        ("biopatrec.mat", (108000, 4), 1000, None),
        ("grasping.edf", (2000, 6), 2000, None),
        ("minimal.xdf", (9, 3), 10, 192),
    ],
)
def test_public_samples(data, name, shape, rate_hz, first):
    recording = read_recording(data / "formats" / name)
    assert (recording.emg.shape, recording.rate_hz) == (shape, rate_hz)
    assert first is None or recording.emg[0, 0] == pytest.approx(first, abs=1e-7)


def test_a_public_log_with_torn_lines(data, cli):
    path = data / "formats" / "myo-garbled.txt"
    code, _, error = cli("inspect", path)
    assert code == 2
    assert "--rate" in error
    code, out, error = cli("inspect", path, "--rate", 200, "--labels", "2=wrist flexion", "--json")
    facts = json.loads(out)
    assert (code, facts["samples"], len(facts["channels"])) == (0, 2398, 8)
    assert facts["motions"] == ["rest", "wrist flexion"]
    assert "lines 1032, 1033" in error


def ragged(pattern, later):
    """The slow columns end after 15 rows."""
    return rows(pattern, 15) + "".join(rows(later).splitlines(keepends=True)[15:])


def signals(*devices):
    header = json.dumps({f"00:0{n}": device for n, device in enumerate(devices)})
    return f"# OpenSignals Text File Format. Version 1\n# {header}\n# EndOfHeader\n"


DISCOVER = "Application:, Trigno Discover (x)\nDate/Time:, 1/2/2024 9:00:00 AM\n"
DISCOVER += "Collection Length (seconds):, 0.12\n"
LVM = "LabVIEW Measurement\t\nWriter_Version\t2\nSeparator\tTab\n***End_of_Header***\t\n\t\n"
SEGMENT = "Channels\t2\t\t\nSamples\t60\t60\t\nY_Unit_Label\tVolts\tVolts\t\nX0\t0.0E+0\t0.0E+0\t\n"
SEGMENT += "Delta_X\t0.001000\t0.001000\t\n***End_of_Header***\t\t\t\nX_Value\tV\tV_0\tComment\n"
TIMED = rows("{s:.6f}\t{a}\t{b}").splitlines(keepends=True)
OPENBCI = "%OpenBCI Raw EEG Data\n%Number of channels = 2\n%Sample Rate = 1000.0 Hz\n"
BITALINO = {"sampling rate": 1000, "column": ["nSeq", "I1", "O1", "A1", "A2"]}
BIOPAC = "a.acq\n1 msec/sample\n3 channels\nEMG (5 - 500 Hz)\nmV\nTriceps\nmV\nClench\nkg\n"
EXPORTS = {
    "EMGworks with no preamble": 'X[s],"R BICEPS: EMG 1",X[s],"R BICEPS: ACC X 1",X[s],"L: EMG 2"\n'
    + ragged("{s},{a},{i},{c},{s},{b}", "{s},{a},,,{s},{b}"),
    "EMGworks with 16 sensors' labels": "".join(
        f"Label: S: {name} Sampling frequency: 1.000000e+003 Number of points: 120 start: 0\n"
        for name in ("EMG 1", "EMG 2", *(f"ACC {n}" for n in range(300)))
    )
    + 'X[s],"S: EMG 1",X[s],"S: EMG 2"\n'
    + rows("{s},{a},{s},{b}"),
    "Discover 1.4": DISCOVER
    + "EMG 1 (1), , EMG 2 (2), EKG 3 (3), \nsensor mode: 55, , sensor mode: 55, sensor mode: 55\n"
    + "EMG 1 (1000Hz), ACC X (148Hz), EMG 1 (1000Hz), EMG 1 (1000Hz), \n"
    + ragged("{a}, {c}, {b}, {c}", "{a}, , {b}, {c}"),
    "Discover 2": DISCOVER
    + "Avanti Sensor 0 (1), , Avanti Sensor 3 (2)\nsensor mode: 40, , sensor mode: 40\n"
    + "EMG 1 Time Series (s), EMG 1 (mV), EMG 1 Time Series (s), EMG 1 (mV)\n"
    + ", 1000 Hz, , 1000 Hz\n, 0.001 s, , 0.001 s, , Type, Name, Label, Time (s), , Pair\n"
    + ragged("{s}, {a}, {s}, {b}, , General, E1, E1, {s}, , ", "{s}, {a}, {s}, {b}, "),
    "Discover with a faster analog input": DISCOVER
    + "A (1), B (2), C (3)\nEMG 1 (mV), EMG 1 (mV), Analog 1 (V)\n1000 Hz, 1000 Hz, 2000 Hz\n"
    + rows("{a}, {b}, {c}")
    + rows(", , {c}"),
    "Delsys API": "(1)Avanti,,(2)Avanti\nEMG 1 (1000.0),ACC X (148.148),EMG 1 (1000.0)\n"
    + ragged("{a},{c},{b}", "{a},,{b}"),
    "Delsys API with times": "(1)Avanti,,(2)Avanti,\n"
    + "EMG 1 Time Series,EMG 1 (1000.0),EMG 1 Time Series,EMG 1 (1000.0)\n"
    + rows("{s},{a},{s},{b}"),
    "Noraxon MR3": "Name\tTrial 1\nFrequency\t1000\nDate\t2019-03-01\n\n"
    + "Time,s\tVLO RT,uV\tVMO RT,uV\tNoraxon Ultium.Sync,On\tActivity\tMarker\n"
    + rows("{s}\t{a}\t{b}\t0\t\t"),
    "BITalino": signals(
        BITALINO | {"sensor": ["EMGBITREV", "ECGBIT"]},
        BITALINO | {"sensor": ["ACC", "EMG"], "position": 1},
    )
    + rows("{i}\t0\t0\t{a}\t{c}\t{i}\t0\t0\t{c}\t{b}\t"),
    "OpenBCI 4": OPENBCI
    + "%First Column = SampleIndex\n%Last Column = Timestamp \n"
    + rows("{i}, {a}, {b}, {c}, 0.0, 0.0, 12:00:53.329, 1557936053329"),
    "OpenBCI 5": OPENBCI
    + "Sample Index, EXG Channel 0, EXG Channel 1, Other, Timestamp, Timestamp (Formatted)\n"
    + rows("{i}.0, {a}, {b}, 192.0, 1.6E9, 2021-01-01 10:00:00.000"),
    "Vicon with other sections": "Events\n100\nSubject,Context,Name,Time (s)\nA,Left,Go,1.2\n\n"
    + "Devices\n1000\n,,Plate - Force,,Myon - Voltage,,\nFrame,Sub Frame,Fx,Fy,Bic,Tri\n,,N,N,V,V\n"
    + rows("{i},0,{c},{c},{a},{b}")
    + "\nTrajectories\n100\n,,A:Wrist,,\nFrame,Sub Frame,X,Y,Z\n,,mm,mm,mm\n"
    + rows("{i},0,{a},{b},{c}") * 3,
    "LabVIEW": LVM + SEGMENT + "".join(TIMED),
    "LabVIEW in segments": LVM + SEGMENT + "".join([*TIMED[:60], "\t\n", SEGMENT, *TIMED[60:]]),
    "LabVIEW with no times": (LVM + SEGMENT + rows("\t{a}\t{b}")).replace(".", ","),
    "Biopac": BIOPAC + "min\tCH1\tCH2\tCH40\t\n\t120\t120\t120\t\n" + rows("0\t{a}\t{b}\t{c}\t"),
    "Biopac with no times": BIOPAC
    + "CH1,CH2,CH40,\n120 samples,120 samples,120 samples,\n"
    + rows("{a},{b},{c},"),
    "serial monitor": "10:00:00.000 -> Ready\n" + rows("10:00:01.{i:03} -> {a},{b}"),
    "serial plotter": "2:17\n" + rows("millis:{i} flex:{a} ext:{b}"),
    "serial log with both": rows("10:00:01.{i:03} -> A0 = {a}, A1 = {b}"),
}


@pytest.mark.parametrize("kind", EXPORTS)
def test_other_versions(read, kind):
    recording = read(EXPORTS[kind])
    np.testing.assert_array_equal(recording.emg, EMG[:, :2])
    assert (recording.rate_hz, recording.cue) == (1000, None)


def test_the_oldest_openbci_header_gives_no_channel_count(read):
    text = "%OpenBCI Raw EEG Data\n%\n%Sample Rate = 250.0 Hz\n"
    assert read(text + rows("{i}" + ", {a}" * 8 + ", 0, 0, 0")).emg.shape == (120, 8)


@pytest.mark.parametrize("board", [-1, 0, 1, 2], ids=["synthetic", "Cyton", "Ganglion", "Daisy"])
def test_files_that_brainflow_writes(tmp_path, board):
    from brainflow import BoardShim, DataFilter

    about = BoardShim.get_board_descr(board)
    table = np.random.default_rng(0).normal(0, 50, (about["num_rows"], 400)).round(3)
    table[0], table[about["marker_channel"]] = np.arange(400) % 256, 0
    in_bursts = np.arange(400) // 30 * 30
    table[about["timestamp_channel"]] = 1.7e9 + in_bursts / about["sampling_rate"]
    DataFilter.write_file(table, str(tmp_path / "a.csv"), "w")
    recording = read_recording(tmp_path / "a.csv")
    np.testing.assert_array_equal(recording.emg, table[about["emg_channels"]].T)
    assert (recording.rate_hz, recording.cue, len(recording.warnings)) == (
        about["sampling_rate"],
        None,
        1,
    )


def test_emg_at_another_rate_is_left_out_aloud(read):
    text = "EMG 1 (1000),EMG 2 (1000),EMG 3 (2000)\n" + rows("{a},{b},{c}") + rows(",,{c}")
    assert "EMG 3 (EMG at 2000 Hz)" in said(read(text))
    other = read(text, channels="3")
    assert (other.emg.shape, other.rate_hz) == ((240, 1), 2000)


def test_a_serial_log_of_one_channel_with_a_greeting(read):
    recording = read("Starting...\n" + rows("{a}") + "Done\n", rate_hz=500)
    np.testing.assert_array_equal(recording.emg, EMG[:, :1])
    assert recording.channels == ("ch1",)
    assert "line 122" in said(recording)


def test_torn_rows_are_told_from_ragged_ones(read):
    lines = EXPORTS["Delsys API"].splitlines()
    lines[5], lines[6] = "1.5,2", "1.5,2,31.5,2,3"
    recording = read("\n".join(lines))
    np.testing.assert_array_equal(recording.emg, np.delete(EMG[:, :2], [3, 4], axis=0))
    assert "lines 6, 7" in said(recording)


@pytest.mark.parametrize("stated", ["1000", "1000 Hz", "1.00000e+003", "1.2.3"])
def test_a_noraxon_rate_in_any_spelling(read, stated):
    header = f"type;name;begin_time;frequency;units\nsignal;Biceps;0;{stated};uV\n\ntime;value\n"
    recording = read(header + rows("{s};{a}"))
    assert (recording.rate_hz, recording.channels) == (1000, ("Biceps",))
