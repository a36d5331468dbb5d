import csv
from xml.etree import ElementTree

import edfio
import numpy as np
import pytest
from edfio import read_bdf
from hypothesis import given
from hypothesis import strategies as st

from avatar.analysis import export
from avatar.analysis.edf import record_size, write_edf
from avatar.recordings import read_recording
from decoders.recording import runs_of
from tests.analysis.made import CLOSE, MIXED, OPEN, make, varied


def rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_a_folder_gets_everything_and_names_stay_text(tmp_path, cli):
    given = {"subject": "../Zoë", "note": "=1+1", "condition": "@a\n,b", "channels": ("é\x14", "b")}
    session = make(tmp_path / "run", MIXED, simulated=True, performer="simulated", **given)
    out = tmp_path / "out"
    assert cli("export", session.folder, "--out", out)[0] == 0
    assert {path.name for path in tmp_path.iterdir()} == {"run", "out"}
    for path in out.glob("*.csv"):
        labels = {(row["subject"], row["condition"], row["simulated"]) for row in rows(path)}
        assert labels == {("../Zoë", "'@a ,b", "true")}
    assert rows(out / "sessions.csv")[0]["note"] == "'=1+1"
    assert [row["completed"] for row in rows(out / "trials.csv")] == ["1", "", "1", "0", "0"]
    decided = [row["motion"] for row in rows(out / "decisions.csv")]
    assert decided == session.decisions["motion"].tolist()
    efforts = [float(row["effort"]) for row in rows(out / "decisions.csv")]
    assert efforts == session.decisions["effort"].tolist()
    values = {(row["motion"], row["measure"]): row["value"] for row in rows(out / "summaries.csv")}
    assert (values["", "accuracy"], values[OPEN, "completion_rate"]) == ("0.475", "0.5")
    [edf] = out.glob("*.edf")
    assert "simulated" in edfio.read_edf(edf).local_recording_identification
    figures = [ElementTree.parse(path).getroot() for path in (out / "figures").iterdir()]
    assert len(figures) == 7
    assert all("Data: simulated" in "".join(figure.itertext()) for figure in figures)


def test_a_study_gets_its_tests_and_mixed_tasks_share_a_table(tmp_path):
    for n in range(6):
        script = varied(n, slips=9 * (n % 2))
        make(tmp_path / str(n) / "run", script, subject=f"s{n // 2}", condition="ab"[n % 2])
    make(tmp_path / "game", MIXED, settings={"task": "catch"}, extra=lambda _: {"points": 3})
    export.export_sessions([tmp_path], tmp_path / "out", ["csv"])
    trials = rows(tmp_path / "out" / "trials.csv")
    assert len({row["session"] for row in trials}) == 7
    assert {row["points"] for row in trials} == {"", "3"}
    p = [float(row["p"]) for row in rows(tmp_path / "out" / "anova.csv")]
    assert 0 < min(p) < 1e-7
    assert rows(tmp_path / "out" / "contrasts.csv")[0]["subjects"] == "3"


@pytest.mark.parametrize(
    ("rate_hz", "scale"), [(200.0, 1e-9), (1259.259, 3e-4), (2148.1481, 40.0), (2000.4, 8e6)]
)
def test_edf_holds_the_samples_and_the_cues(tmp_path, rate_hz, scale):
    def emg(count):
        return scale * np.random.default_rng(0).normal(size=(count, 2))

    session = make(tmp_path / "run", MIXED, rate_hz=rate_hz, emg=emg)
    write_edf(session, tmp_path / "a.edf")
    edf = edfio.read_edf(tmp_path / "a.edf")
    for signal, known in zip(edf.signals, session.emg.T, strict=True):
        assert signal.sampling_frequency == pytest.approx(rate_hz, rel=1e-7)
        np.testing.assert_allclose(signal.data[: len(known)], known, atol=1e-4 * scale, rtol=0)
    cues = [(note.onset, note.duration, note.text) for note in edf.annotations if note.duration]
    assert cues[:2] == [(0.5, 0.7, OPEN), (1.7, 0.3, CLOSE)]
    assert len(cues) == len(MIXED)


@pytest.mark.parametrize("jump", [0, 0.4])
def test_every_channel_reads_back_as_the_session_has_it(tmp_path, cli, jump):
    def emg(count):
        noise, late = np.random.default_rng(0).normal(size=count), np.arange(count) > count / 2
        volts = [1e-5 * noise, 1e-3 * noise, 0.2 + 2e-5 * noise + jump * late, -1e-9 * noise]
        return np.stack([*volts, (900 * noise).round() + 60000, 0 * noise - 2.5], axis=1)

    session = make(tmp_path / "run", MIXED, emg=emg, channels=tuple("abcdef"))
    for more in (["--bids", "--out", tmp_path / "a"], ["--format=edf", "--out", tmp_path / "b"]):
        assert cli("export", session.folder, *more)[0] == 0
    assert cli("export", session.folder, "--out", tmp_path / "c.bdf")[0] == 0
    status, _, said = cli("export", session.folder, "--out", tmp_path / "d.edf")
    assert (status, "d.bdf" in said) == ((2, True) if jump else (0, False))
    files = sorted(tmp_path.rglob("*.?df"))
    assert [file.suffix for file in files[:2]] == [".bdf" if jump else ".edf"] * 2
    for file in files:
        edf, bits = (edfio.read_edf(file), 16) if file.suffix == ".edf" else (read_bdf(file), 24)
        back = np.stack([signal.data[: session.samples] for signal in edf.signals], axis=1)
        error = np.abs(back - session.emg).max(axis=0)
        assert (error[:4] <= 0.6 * np.ptp(session.emg, axis=0)[:4] / 2**bits).all()
        assert not error[4:].any()


def test_counts_stay_exact_and_the_cues_read_back(tmp_path, cli):
    def emg(count):
        return np.random.default_rng(0).integers(-30000, 30000, (count, 2))

    session = make(tmp_path / "run", varied(0, 2), emg=emg)
    assert cli("export", session.folder, "--out", tmp_path / "a.edf")[0] == 0
    back = read_recording(tmp_path / "a.edf")
    np.testing.assert_array_equal(back.emg[: session.samples], session.emg)
    cued = [back.motions[cue] for _, _, cue in runs_of(back.cue) if cue > 0]
    assert cued == [trial["motion"] for trial in session.trials]


@given(st.floats(1, 20000))
def test_any_rate_fits_a_record(rate_hz):
    count, record_s = record_size(rate_hz)
    assert len(f"{record_s:.10g}") <= 8
    assert count / record_s == pytest.approx(rate_hz, rel=2e-6)


def test_nothing_is_overwritten_or_half_written(tmp_path, cli):
    one = make(tmp_path / "all" / "one", MIXED).folder
    two = make(tmp_path / "all" / "two", MIXED, seed=1).folder
    assert cli("export", one, two, "--out", tmp_path / "t.csv")[0] == 0
    assert len(rows(tmp_path / "t.csv")) == 10
    assert "one session" in cli("export", one, two, "--out", tmp_path / "a.edf")[2]
    (two / "decisions.csv").write_text("nonsense\n" * 999)
    for arguments, words in [
        ([one, "--out", tmp_path / "t.csv"], "--force"),
        ([one, "--out", tmp_path], "not empty"),
        ([one, "--out", two, "--force"], "session's own files"),
        ([one, "--out", one / "trials.csv", "--force"], "session's own files"),
        ([one, "--out", tmp_path / "x", "--format", "cvs"], "'csv'"),
        ([one, two, "--out", tmp_path / "half"], "damaged"),
    ]:
        code, _, error = cli("export", *arguments)
        assert (code, words in error) == (2, True)
    assert not any((tmp_path / "half").iterdir())


def test_without_edfio_the_rest_is_written(tmp_path, monkeypatch):
    monkeypatch.setattr(export, "find_spec", lambda name: None)
    said, session = [], make(tmp_path / "run", [])
    files = export.export_sessions([session.folder], tmp_path / "out", say=said.append)
    assert {file.suffix for file in files} == {".csv"}
    assert "[formats]" in said[0]
