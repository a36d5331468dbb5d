"""Columns that are not what their names say, and tables that are not one sample a row."""

import numpy as np
import pytest

from decoders.errors import InputError
from tests.recordings.made import CUE, EMG, rows, said, saved

RNG = np.random.default_rng(1)
STEP = np.arange(600)
RAW = (RNG.normal(size=(600, 2)) * np.where(STEP // 150 % 2, 40, 4)[:, None]).round(1)
ANGLE = 45 + 30 * np.sin(STEP / 100) + RNG.normal(0, 0.05, 600)
GRAVITY = RNG.normal([0.3, -9.7, 1.1], 0.1, (600, 3))
TURN = RNG.normal([1, 0.2, -0.4, 0.1], 0.05, (600, 4))
OTHERS = {
    "Flexion-Extension": ANGLE,
    "EMG1 RMS": ANGLE,
    "TrueFlexState": STEP // 150 % 2,
    "EMG on": STEP // 150 % 2,
    "Arm_EMG_Status1": np.full(600, 128),
    "pulse": STEP // 400 * 5 + RNG.normal(0, 0.005, 600),
    "spin": RNG.normal(0, 30, 150).repeat(4),
    "grip": np.where(STEP % 4, np.nan, RNG.normal(size=600)),
    "X-axis,Y-axis,Z-axis": RAW[:, [0, 1, 0]],
    "p,q,r": GRAVITY,
    "a,b,c,d": TURN / np.linalg.norm(TURN, axis=1, keepdims=True),
}


def text(header, *columns):
    lines = (",".join(f"{x:.6g}" for x in row) for row in np.column_stack(columns))
    return "\n".join([header, *lines]).replace("nan", "")


@pytest.mark.parametrize("names", OTHERS)
def test_another_sensor_is_left_out_and_named(read, names):
    recording = read(text(f"biceps,triceps,{names}", RAW, OTHERS[names]), rate_hz=500)
    np.testing.assert_array_equal(recording.emg, RAW)
    assert names.split(",")[0] in " ".join(recording.notes)


def test_a_doubted_column_can_still_be_chosen(read):
    content = text("biceps,triceps,elbow", RAW, ANGLE)
    assert "elbow (changes far more slowly" in said(read(content, rate_hz=500))
    for channels in ("1-3", "col1-3", "biceps,triceps,elbow"):
        assert read(content, rate_hz=500, channels=channels).emg.shape == (600, 3)


def test_with_no_names_only_a_plain_case_is_left_out(read):
    assert read(text("", RAW, ANGLE), rate_hz=500).emg.shape == (600, 2)
    for columns in ((RAW[:, 0], ANGLE, RAW[:, 1]), (RAW + 512, ANGLE), (RAW, GRAVITY)):
        recording = read(text("", *columns), rate_hz=500)
        assert recording.emg.shape == np.column_stack(columns).shape
        assert "doubted" in [warning.kind for warning in recording.warnings]


def test_channels_that_all_repeat_their_values_are_not_doubted(read):
    assert not said(read(text("a,b", (RAW * [1, 0.05]).round().repeat(5, axis=0)), rate_hz=1000))


def test_a_working_envelope_beside_a_resting_one_is_not_doubted(read):
    recording = read(text("flexor,extensor", ANGLE, 20 + RNG.normal(size=600)), rate_hz=100)
    assert recording.channels == ("flexor", "extensor")


@pytest.mark.parametrize("time", ["X[s]", "time (s)"])
def test_each_channel_has_the_rate_of_its_own_clock(read, time):
    slow = np.where(STEP < 300, STEP / 500, np.nan), np.where(STEP < 300, RAW[:, 1], np.nan)
    content = text(f"{time},EMG 1,{time},EMG 2,{time},EMG 3", STEP / 1000, RAW[:, 0], *slow, *slow)
    recording, first = read(content), read(content, channels="1")
    assert (recording.channels, recording.rate_hz) == (("EMG 2", "EMG 3"), 500)
    assert len(recording.emg) == 300 and "EMG 1 (EMG at 1000 Hz)" in said(recording)
    assert (len(first.emg), first.rate_hz) == (600, 1000)
    with pytest.raises(InputError, match="different rates"):
        read(content, channels="1-2")


def test_rows_of_other_sensors_are_not_gaps(read):
    recording = read("t,emg,accX\n" + rows("{s},{a},\n{s},,{b}"))
    np.testing.assert_array_equal(recording.emg, EMG[:, :1])
    assert recording.rate_hz == 1000


@pytest.mark.parametrize("leading", [False, True])
def test_recordings_side_by_side_keep_their_own_labels(read, leading):
    order = [2, 0, 1] if leading else [0, 1, 2]
    days = [np.column_stack([EMG[:, :2], CUE])[::way, order] for way in (1, -1)]
    content = text(",".join(["ch1", "ch2", "label"][at] for at in order * 2), *days)
    first, second, both = (read(content, rate_hz=200, channels=c) for c in (None, "3-4", "1-4"))
    np.testing.assert_array_equal(first.emg, EMG[:, :2])
    np.testing.assert_array_equal(first.cue, CUE)
    np.testing.assert_array_equal(second.cue, CUE[::-1])
    assert "2 recordings side by side" in said(first) and "different labels" in said(both)


@pytest.mark.parametrize("count", [2, 8])
def test_rows_of_several_samples_are_noticed_and_unpacked(read, count):
    emg = (RNG.normal(size=(200 * count, 8)) * [3, 9, 20, 5, 40, 2, 14, 7]).round()
    cue, times_s = np.repeat([0, 1], 100), np.arange(200) * count / 200
    names = ",".join(["t", *(f"emg{n}" for n in range(8 * count)), "label"])
    content = text(names, times_s, emg.reshape(200, -1), cue)
    assert f"--samples-per-row {count}" in said(read(content))
    recording = read(content, samples_per_row=count)
    np.testing.assert_array_equal(recording.emg, emg)
    np.testing.assert_array_equal(recording.cue, cue.repeat(count))
    assert recording.rate_hz == 200
    with pytest.raises(InputError, match="cannot be 5 samples"):
        read(content, samples_per_row=5)


def test_an_electrode_grid_is_not_taken_for_several_samples(read):
    across, along = np.meshgrid(np.arange(8), np.arange(8))
    gains = np.exp(-((across - 3) ** 2 + (along - 4) ** 2 / 3) / 8).ravel()
    assert not said(read(saved(np.save, RNG.normal(size=(4000, 64)) * gains), rate_hz=2000))


@pytest.mark.parametrize(
    ("line", "rate_hz"),
    [
        ("# Two sensors. The sampling frequency was 1000 Hz.", 1000),
        ("Band-passed at 20-450 Hz and sampled at 2 kHz", 2000),
        ("Recorded at 1,000 samples/s", 1000),
        ("Sample interval: 0.5 ms", 2000),
        ("Sampling rate: 1259,259 Hz", 1259.259),
    ],
)
def test_a_rate_in_a_sentence(read, line, rate_hz):
    assert read(f"{line}\n" + rows("{a}\t{b}")).rate_hz == rate_hz


def test_a_frequency_that_may_not_be_the_rate_is_quoted(read):
    with pytest.raises(InputError, match="Line 1 says '# Notch: 50 Hz'") as refused:
        read("# Notch: 50 Hz\n" + rows("{a}\t{b}"))
    assert "--rate" in str(refused.value) and "--" not in refused.value.problem.plain.split(":")[1]


@pytest.mark.parametrize("names", ["ch1_volts,ch2_volts", "EMG left,EMG right"])
def test_named_emg_is_not_outvoted_by_other_columns(read, names):
    others = RNG.normal(500, 90, (600, 3))
    recording = read(text(f"score,effort,gain,{names}", others, RAW), rate_hz=500)
    np.testing.assert_array_equal(recording.emg, RAW)
    assert "score (not named as EMG)" in said(recording)


@pytest.mark.parametrize("name", ["Empty (2)", "EMG 3 unused", "Spare [V]", "N/C", "mouseX"])
def test_an_input_named_as_unused_or_as_a_pointer_is_no_emg(read, name):
    recording = read(text(f"TA,soleus,{name}", RAW, RNG.normal(size=600)), rate_hz=500)
    assert recording.channels == ("TA", "soleus") and name in " ".join(recording.notes)
