import json

import edfio
import numpy as np
import pytest

from avatar.recordings import read_recording
from decoders.errors import InputError
from tests.recordings.made import CUE, EMG, MOTIONS, rows, said


def fill(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")
    return folder


@pytest.mark.parametrize(
    "pattern",
    [
        "C_{c}_R_{r}_emg.csv",
        "R_{r}_C_{c}.csv",
        "S1_Ramp_C{c}_R{r}.csv",
        "3dc_EMG_gesture_{r}_{c}.txt",
        "{name}_{r}.csv",
        "{name}/trial {r}.csv",
    ],
)
def test_a_folder_of_takes(tmp_path, pattern):
    names = ["Hand_Close", "No_Motion"]
    for r, c in [(2, 0), (2, 1), (10, 0), (10, 1)]:
        path = tmp_path / pattern.format(c=c, r=r, name=names[c])
        path.parent.mkdir(exist_ok=True)
        path.write_text(rows("{a} {b} 0", r * 3), encoding="utf-8")
    (tmp_path / "C_0_R_2_imu.csv").write_text(rows("{a}"), encoding="utf-8")
    details = json.dumps({"class_map": dict(enumerate(names))})
    (tmp_path / "collection_details.json").write_text(details, encoding="utf-8")
    recording = read_recording(tmp_path, rate_hz=200)
    assert (recording.motions, recording.emg.shape) == (("rest", "Hand_Close"), (72, 3))
    np.testing.assert_array_equal(recording.cue, np.repeat([1, 0, 1, 0], [6, 6, 30, 30]))


def test_repetitions_in_a_folder_stay_apart_and_must_match(tmp_path):
    for name in ("C_1_R_0.csv", "C_1_R_1.csv"):
        (tmp_path / name).write_text(rows("{a},{b}", 3), encoding="utf-8")
    assert read_recording(tmp_path, rate_hz=200).cue.tolist() == [1, 1, 1, -1, 1, 1]
    (tmp_path / "C_1_R_2.csv").write_text(rows("{a}", 3), encoding="utf-8")
    with pytest.raises(InputError, match=r"C_1_R_2\.csv has 1 channels"):
        read_recording(tmp_path, rate_hz=200)


TAKE = "t,emg1,emg2\n" + rows("{s},{a},{b}")


@pytest.mark.parametrize("channels", [None, "1-2"])
@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("fist-0-orientation.csv", rows("{a},{b}")),
        ("fist-0-wrist.csv", "t,roll,pitch\n" + rows("{s},{a},{b}")),
        ("fist-0-other.csv", rows("{a},{b},{c}")),
        ("channels.tsv", "name\ttype\nemg1\tEMG\n"),
        ("people.csv", "age,height\n31,170\n45,182\n"),
        ("empty.txt", ""),
    ],
    ids=lambda value: value[:12],
)
def test_a_side_file_is_left_out_aloud(tmp_path, name, text, channels):
    fill(tmp_path, {"fist-0-emg.csv": TAKE, "rest-0-emg.csv": TAKE, name: text})
    recording = read_recording(tmp_path, channels=channels)
    assert (recording.motions, recording.emg.shape) == (("rest", "fist"), (240, 2))
    assert f"Left out {name}" in said(recording)


def test_a_damaged_take_is_no_side_file(tmp_path):
    fill(tmp_path, {"fist_1.csv": TAKE, "rest_1.csv": TAKE, "fist_2.npz": "hello"})
    with pytest.raises(InputError, match=r"fist_2\.npz.*damaged"):
        read_recording(tmp_path)


def test_class_names_are_borrowed_only_where_folders_agree(tmp_path):
    fill(tmp_path, {f"{day}/C_{c}_R_0.csv": TAKE for day in "abc" for c in (0, 1)})
    fill(tmp_path, {"b/metadata.json": json.dumps({"classes": ["fist", "No_Motion"]})})
    recording = read_recording(tmp_path)
    assert recording.motions == ("rest", "fist") and "No class names in a, c" in said(recording)
    np.testing.assert_array_equal(recording.cue, np.repeat([1, 0] * 3, 120))
    fill(tmp_path, {"c/metadata.json": json.dumps({"classes": ["wave", "No_Motion"]})})
    assert "the others disagree" in said(read_recording(tmp_path))


def test_class_0_is_judged_once_for_the_whole_folder(tmp_path):
    fill(tmp_path, {f"{c}.csv": rows("{a},{b}," + str(c)) for c in range(3)})
    text = said(read_recording(tmp_path, rate_hz=200))
    assert text.count("Took label 0 as rest") == 1 and "0=skip" in text and "No label" not in text
    named = read_recording(tmp_path, rate_hz=200, labels="0=fist,1=rest,2=skip")
    np.testing.assert_array_equal(named.cue, np.repeat([1, 0, -1], 120))


def test_bids(tmp_path):
    stem = "sub-01/emg/sub-01_task-grasp"
    events = f"onset\tduration\ttrial_type\n0.5\t0.5\t{MOTIONS[1]}\n1.5\t0.5\t{MOTIONS[2]}\n"
    channels = "name\ttype\tstatus\nA\tEMG\tgood\nB\tEMG\tbad\nC\tMISC\tn/a\n"
    people = "participant_id\tage\nsub-01\t30\n"
    fill(tmp_path, {f"{stem}_events.tsv": events, "participants.tsv": people})
    fill(tmp_path, {"task-grasp_channels.tsv": channels, "task-other_channels.tsv": "name\n"})
    made = edfio.Edf([edfio.EdfSignal(EMG[:, n], 60, label="ABC"[n]) for n in range(3)])
    made.write(tmp_path / f"{stem}_emg.edf")
    for path in ("", "sub-01", "sub-01/emg", f"{stem}_emg.edf"):
        recording = read_recording(tmp_path / path)
        assert (recording.channels, recording.motions) == (("A", "B"), MOTIONS)
        np.testing.assert_array_equal(recording.cue, CUE)
        assert "bad: B" in said(recording)
    (tmp_path / f"{stem}_events.tsv").write_text(events, "utf-8-sig")
    assert read_recording(tmp_path).motions == MOTIONS
    (tmp_path / f"{stem}_events.tsv").write_text(events, "cp1252")
    with pytest.raises(InputError, match=r"events\.tsv.*Save it as UTF-8"):
        read_recording(tmp_path)
    made.write(tmp_path / "sub-02_task-grasp_emg.edf")
    with pytest.raises(InputError, match="2 people"):
        read_recording(tmp_path)
