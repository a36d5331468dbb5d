import io
import re

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from avatar.recordings import read_recording
from avatar.recordings.formats import delimited
from avatar.recordings.formats.delimited import read_lines
from decoders.errors import InputError
from tests.recordings.made import CUE, EMG, LABELLED, MOTIONS, rows, said

HEADER, BODY = LABELLED.split("\n", 1)
SAVED_AS = {
    "plain": LABELLED,
    "byte-order mark": LABELLED.encode("utf-8-sig"),
    "UTF-16 with tabs": LABELLED.replace(",", "\t").encode("utf-16"),
    "UTF-16 unmarked": LABELLED.encode("utf-16-be"),
    "Windows-1252": LABELLED.encode("cp1252"),
    "a stray byte": LABELLED.encode().replace("é".encode(), b"\xe9", 1),
    "CR": LABELLED.replace("\n", "\r"),
    "CRLF": LABELLED.replace("\n", "\r\n"),
    "decimal commas": LABELLED.replace(",", ";").replace(".", ","),
    "quoted decimal commas": re.sub(r"(-?\d+)\.(\d+)", r'"\1,\2"', LABELLED),
    "thousands": HEADER + "\n" + rows('{s},"{a:,}","{b:,}","{c:,}",{motion}'),
    "all quoted": re.sub(r"[^,\n]+", r'"\g<0>"', LABELLED),
    "spaces": LABELLED.replace(",", " , "),
    "title": "Subject 3, left arm\nExported,2024\n\n" + LABELLED,
    "separator line": "sep=,\n" + LABELLED,
    "blank rows": LABELLED.replace("\n", "\n\n") + ",,,,\n",
    "trailing separator": LABELLED.replace("\n", ",\n"),
    "units row": "time,a,b,c,label\ns,mV,mV,mV,\n" + BODY,
    "group row": ",EMG,,,\n" + LABELLED,
    "capitals": HEADER.upper() + "\n" + BODY,
    "comment header": "# " + LABELLED,
    "break in a name": LABELLED.replace("flexor (µV)", '"flexor\n(µV)"'),
    "minus signs": LABELLED.replace("-", "−"),
    "label spellings": LABELLED.replace("wrist flexion", "Wrist_Flexion.", 1),
    "no motion": LABELLED.replace("rest", "No Motion"),
    "no header": BODY,
    "milliseconds": "Time (ms),a,b,c,Gesture\n" + rows("{i},{a},{b},{c},{motion}"),
    "since 1970": "timestamp,a,b,c,class\n" + rows("1700000000{i:03},{a},{b},{c},{motion}"),
    "dates": "when,a,b,c,class\n" + rows("2024-05-01 10:00:00.{i:03},{a},{b},{c},{motion}"),
    "stated rate": "# Sampling rate: 1 kHz\na,b,c,motion\n" + rows("{a},{b},{c},{motion}"),
    "labels first": "label,a,b,c,t\n" + rows("{motion},{a},{b},{c},{s}"),
    "other columns": ",subject,t,emg1,emg2,emg3,accX,gesture_id,gesture\n"
    + rows("{i},7,{s},{a},{b},{c},{b},{cue},{motion}"),
    "misleading names": "t,s1,sample 2,y,label\n" + BODY,
    "numbered header": "time,0,1,2,label\n" + BODY,
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_every_way_of_saving_reads_alike(read, form):
    recording = read(SAVED_AS[form])
    np.testing.assert_array_equal(recording.emg, EMG)
    np.testing.assert_array_equal(recording.cue, CUE)
    assert (recording.rate_hz, recording.motions) == (1000, MOTIONS)


def test_a_clean_file_draws_no_warning(read):
    recording = read(LABELLED)
    assert recording.channels == ("flexor (µV)", "extensor", "emg3")
    assert not said(recording)


def test_xlsx_is_read_from_the_sheet_with_the_samples(read):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Notes on subject 3"])
    sheet = book.create_sheet("data")
    sheet.append(HEADER.split(","))
    for i, values in enumerate(EMG.tolist()):
        sheet.append([i / 1000, *values, MOTIONS[CUE[i]] if i != 40 else None])
    book.save(file)
    recording = read(file.getvalue(), "take.xlsx")
    np.testing.assert_array_equal(recording.emg, EMG)
    np.testing.assert_array_equal(recording.cue, CUE)
    assert "line 42" in said(recording)


@pytest.mark.parametrize("block_cells", [100, 40_000])
def test_torn_rows_are_skipped_and_empty_cells_bridged(read, monkeypatch, block_cells):
    monkeypatch.setattr(delimited, "BLOCK_CELLS", block_cells)
    lines = LABELLED.splitlines()
    lines[10], lines[11] = "0.009,1", "0.010,1,2,0.011,1,2,3,rest"
    lines[50] = "0.049,,NaN,x7,wrist flexion"
    recording = read("\n".join([*lines[:100], "", HEADER, *lines[100:]]))
    expected = EMG.copy()
    expected[49] = (EMG[48] + EMG[50]) / 2
    np.testing.assert_allclose(recording.emg, np.delete(expected, [9, 10], axis=0))
    assert recording.rate_hz == 1000
    assert "Skipped lines 11, 12, 102" in said(recording)
    assert "values at line 51" in said(recording)


def test_a_long_gap_is_not_trained_on(read):
    lines = rows("{a},{b},{motion}").splitlines()
    lines[35:55] = [f"{EMG[i, 0]},,wrist flexion" for i in range(35, 55)]
    recording = read("\n".join(["a,b,label", *lines]), rate_hz=200)
    assert np.flatnonzero(recording.cue < 0).tolist() == list(range(35, 55))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (rows("{a},{b}"), "--rate"),
        ("time,a\n" + rows("{i},{a}"), "--rate 1000 if they are milliseconds"),
        ("time,a\n" + rows("{s} s,{a}"), "'0.0 s', are not numbers"),
        ("time,a\n" + rows("12:00:00,{a}"), "do not advance"),
        ("t,a\n" + rows("{s},{a}").replace(".", ","), "2 names, but the rows have 4"),
        ("t,a\n" + re.sub(r"-([\d.]+)", r"(\1)", rows("{s},{a}")), "on line"),
        ("t,accX\n" + rows("{s},{a}"), "No column looks like EMG"),
        ("t;a\n" + rows("{i};{a:,.0f}"), "decimal comma or a thousands comma"),
        (HEADER, "no samples"),
        ("", "empty"),
        (bytes(range(256)) * 9, "not a known kind"),
        ("1," * 5000 + "1\n", "5001 columns, over the limit"),
        ("1," * 700_000, "over the limit of 1 MB"),
    ],
    ids=range(13),
)
def test_what_cannot_be_read_names_its_cause(read, text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(text)


@pytest.mark.parametrize("rate_hz", [200, 950, 1259.259, 2000, 2048])
@pytest.mark.parametrize("decimals", [3, 6])
def test_the_rate_survives_rounded_times(read, rate_hz, decimals):
    text = "".join(f"{i / rate_hz:.{decimals}f},{i * 7 % 11}\n" for i in range(3000))
    assert read("time,emg\n" + text).rate_hz == pytest.approx(rate_hz, rel=10.0**-decimals)


def test_takes_joined_in_one_file_keep_their_rate(read):
    recording = read(LABELLED + BODY)
    assert (recording.rate_hz, len(recording.emg)) == (1000, 240)
    assert "Time starts again at line 122" in said(recording)


def test_columns_with_no_names_are_told_by_their_values(read):
    recording = read(rows("{i} {a} {b} {c} {cue}"), rate_hz=200)
    np.testing.assert_array_equal(recording.emg, EMG)
    assert (recording.channels, recording.motions) == (("ch1", "ch2", "ch3"), ("rest", "1", "2"))
    assert "column 5 as the labels" in said(recording)


@pytest.mark.parametrize(
    ("channels", "taken"),
    [("3,1", [2, 0]), ("2-3", [1, 2]), ("Flexor, EMG3", [0, 2]), ("col2-3", [0, 1])],
)
def test_channels_can_be_chosen(read, channels, taken):
    np.testing.assert_array_equal(read(LABELLED, channels=channels).emg, EMG[:, taken])


@pytest.mark.parametrize(
    "wrong",
    [
        *({"channels": text} for text in ("0", "4", "1,1", "3-1", "biceps", "label", ",")),
        *({"rate_hz": rate} for rate in (0, -1, float("nan"), 1e9)),
        *({"labels": text} for text in ("rest", "7=rest", "rest=a,rest=b")),
        {"label_column": "pose"},
    ],
    ids=str,
)
def test_a_wrong_override_is_refused(read, wrong):
    with pytest.raises(InputError, match=r"--(channels|rate|label)"):
        read(LABELLED, **wrong)


def test_a_given_rate_wins_but_not_in_silence(read):
    recording = read(LABELLED, rate_hz=500)
    assert recording.rate_hz == 500
    assert "1000 Hz" in said(recording)


def test_labels_can_be_named_merged_and_skipped(read):
    text = "t,a,what,class\n" + rows("{s},{a},{cue},1")
    recording = read(text, label_column="what", labels="0=hand open, 1=No Motion, 2=skip")
    assert recording.motions == ("rest", "hand open")
    np.testing.assert_array_equal(recording.cue, np.repeat([1, 0, 1, -1], 30))
    assert read(text, label_column="none").cue is None


def test_unlabelled_stretches_are_rest_only_where_rest_has_no_label(read):
    np.testing.assert_array_equal(read(LABELLED.replace("rest", "")).cue, CUE)
    recording = read(LABELLED.replace("Préhension", ""))
    np.testing.assert_array_equal(recording.cue, np.repeat([0, 1, 0, -1], 30))


def test_markers_are_held_until_the_next(read):
    lines = rows("{s},{a},{motion}").splitlines()
    lines = [line if i % 30 == 0 else line.rpartition(",")[0] + "," for i, line in enumerate(lines)]
    np.testing.assert_array_equal(read("\n".join(["t,a,event", *lines])).cue, CUE)


def test_a_slow_one_sided_signal_is_an_envelope(read):
    level = 300 + 250 * np.sin(np.arange(1000) / 50)
    assert read("".join(f"{x:.0f}\n" for x in level), rate_hz=100).envelope
    raw = np.random.default_rng(0).normal(512, 40, 1000)
    assert not read("".join(f"{x:.0f}\n" for x in raw), rate_hz=100).envelope


@given(
    st.lists(st.sampled_from(["1.5", "-2", "3e-2", "+4", ".5", "07", " 8 ", "", "x"]), max_size=9)
)
def test_odd_cells_read_the_same_among_plain_ones(cells):
    lines = ["a,b,label\n", *["1.25,2,rest\n"] * 20, *(f"0,{cell},rest\n" for cell in cells)]
    expected = [float(cell) if cell not in ("", "x") else np.nan for cell in cells]
    np.testing.assert_array_equal(read_lines(iter(lines)).columns[1].values[20:], expected)


@given(st.lists(st.lists(st.floats(-1e9, 1e9), min_size=2, max_size=2), min_size=1, max_size=9))
def test_numbers_come_back_exactly(values):
    table = read_lines(iter(["a;b\n", *(f"{a!r};{b!r}\n".replace(".", ",") for a, b in values)]))
    assert np.column_stack([column.values for column in table.columns]).tolist() == values


@given(st.text('0123456789,;.\t \n\n"-:=aet#', max_size=120))
def test_any_text_is_read_or_refused_plainly(tmp_path_factory, text):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    path.write_text(text, encoding="utf-8")
    try:
        assert np.isfinite(read_recording(path, rate_hz=100).emg).all()
    except InputError as error:
        assert str(path) in str(error)


@pytest.mark.parametrize("time", ["{s}", "2026-03-14 10:00:0{s:.3f}", "14-Mar-2026 10:00:0{s:.3f}"])
def test_totals_under_a_table_are_no_samples(read, time):
    recording = read("time,a,b,c\n" + rows(time + ",{a},{b},{c}") + "Total,1,2,3\nMean,4,5,6\n")
    np.testing.assert_array_equal(recording.emg, EMG)
    assert recording.rate_hz == 1000 and "Skipped lines 122, 123" in said(recording)


def test_a_label_in_the_first_column_may_be_called_max(read):
    text = "label,a,b\n" + rows("{motion},{a},{b}").replace("Préhension", "max")
    np.testing.assert_array_equal(read(text, rate_hz=100).cue, CUE)


def test_commas_that_may_all_mark_thousands_are_told_of(read):
    text = "a,b\n" + "".join(f'"{2048 + a:,}","{2048 + b:,}"\n' for a, b in np.int_(EMG[:, :2] / 9))
    assert "as having a decimal comma" in said(read(text, rate_hz=100))


def test_a_label_cut_short_is_no_motion(read):
    recording = read(LABELLED[:-4])
    assert (recording.motions, recording.cue[-1]) == (MOTIONS, -1)
    assert "line 121" in said(recording)
