"""A blinded study stays coded until it is unblinded; a study survives a kill and runs no code."""

import shutil
import sys
from dataclasses import replace
from datetime import date

import pandas as pd
import pytest

from avatar.analysis.export import export_sessions
from avatar.clinic.people import KeptDecoder, add_person
from avatar.engine.live import RunOptions
from avatar.sessions import open_session
from avatar.sessions.info import Event
from avatar.sessions.study import STUDY, read_register
from avatar.tasks.presets import make_protocol
from avatar.workflows import train
from avatar.workflows.study import Participant, Study
from decoders.errors import InputError
from tests.analysis.made import MIXED, make, report, varied
from tests.engine import rig

CONDITIONS = [{"name": "sham", "decoder": "sofm", "feedback": False}, {"name": "verum"}]
SETTINGS = {"conditions": CONDITIONS, "blinded": True, "title": "sham or verum"}
SECRETS = (
    *("sham", "verum", "sofm", "bispectrum", "feedback off", "protocol.feedback"),
    *("ingrid", "okafor", "synergies as channels", "switches,", "trainer learned"),
)
QUICK = make_protocol(
    motions=["hand open", "hand close"],
    repetitions=1,
    calibration={"repetitions": 2, "hold_s": 2, "rest_s": 1, "break_s": 1},
    conditions=[{"name": "one", "decoder": "lda", "feedback": False}],
)


@pytest.fixture
def folder(tmp_path):
    study = Study(tmp_path / "study", make_protocol(**SETTINGS))
    for number, name in enumerate(("Okafor", "Ingrid")):
        study.enrol([name])
        for block, own in enumerate(study.order(number), 1):
            sham = own.name == "sham"
            events = [
                Event(0, 0, "warning", "As many synergies as channels"),
                Event(9, 0.045, "command", "learn"),
                Event(9, 0.045, "pause", f"Resumed, from recorded:{name}.npz", code="resumed"),
            ]
            make(
                study.place(name, f"block-{block}"),
                varied(2 * number + block, 2),
                settings=SETTINGS | {"feedback": not sham},
                events=events * sham,
                extra=lambda _, sham=sham: {"switches": 2 if sham else None},
                subject=name,
                source=f"recorded:{name}.npz",
                condition=own.name,
                block=block,
                decoder="sofm" if sham else "bispectrum",
                note="felt like sham",
            )
    return study.folder


def told_by(out):
    files = [path for path in out.rglob("*") if path.is_file()]
    text = " ".join(f"{p.relative_to(out)} {p.read_text('latin-1')}" for p in files).lower()
    return [secret for secret in SECRETS if secret in text]


def test_a_blinded_study_tells_nothing_by_default(folder, tmp_path, cli, undrawn):
    out = tmp_path / "out"
    shutil.copytree(block := next(folder.glob("*/block-1")), broken := block.with_name("block-3"))
    (broken / "trials.csv").unlink()
    status, _, said = cli("export", folder, "--format", "csv,edf", "--out", out)
    assert status == 0 and "--unblind" in said
    assert cli("export", folder, "--bids", "--out", out / "bids")[0] == 0
    assert cli("report", folder, "--out", out / "study.html")[0] == 0
    assert cli("report", block, "--out", out / "one.html")[0] == 0
    assert told_by(out) == [] and not (out / "decisions.csv").exists()
    assert cli("report", block, "--kind", "session", "--out", out / "s.html")[0] == 2
    assert read_register(folder).unblinded is None


def test_unblinding_gives_the_key_and_is_recorded(folder, tmp_path, cli, undrawn):
    export_sessions([folder], tmp_path / "coded", ["csv"])
    table = pd.read_csv(tmp_path / "coded/sessions.csv").set_index("session")
    assert cli("report", folder, "--unblind", "--out", tmp_path / "r.html")[0] == 0
    text = report(folder).text  # from then on, unasked
    assert f"{table.condition['subject-1_block-1']} is sham" in text
    assert f"unblinded on {date.today()}" in text
    export_sessions([folder], tmp_path / "plain", ["csv"])
    assert {"sham", "okafor", "switches,", "synergies as channels"} <= {
        *told_by(tmp_path / "plain")
    }
    export_sessions([folder], tmp_path / "again", ["csv"], coded=True)
    assert pd.read_csv(tmp_path / "again/sessions.csv").set_index("session").equals(table)


def test_sessions_without_their_register_stay_coded(folder, tmp_path, cli, undrawn):
    (folder / "study.json").unlink()
    assert "letters are new" in report(folder).text and "verum" not in report(folder).text
    make(tmp_path / "plain", MIXED)
    assert "not the study's are left out: 1" in report(tmp_path).text
    status, _, error = cli("report", tmp_path / "plain", "--coded", "--out", tmp_path / "p.html")
    assert (status, "[[conditions]]" in error) == (2, True)


def test_each_study_draws_its_letters_and_its_first_order(tmp_path):
    seen = set()
    for number in range(40):  # one of the two is missed once in 2**39 runs
        study = Study(tmp_path / str(number), make_protocol(**SETTINGS), seed=0)
        study.enrol(["a"], conceal=True)
        seen.add((read_register(study.folder).key[0], study.order(0)[0].name))
    assert seen == {("sham", "sham"), ("verum", "verum")}


@pytest.mark.parametrize("name", ["helper:make", "td+helper:make", "lda?gate=helper:make"])
def test_no_file_runs_code_on_its_own_word(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("decoders.pattern.plugins._named", set())
    (tmp_path / "helper.py").write_text("open('ran', 'w').close()")
    study = Study(tmp_path / "s", QUICK.changed(conditions=[{"name": "a", "decoder": name}]))
    with pytest.raises(InputError, match="MYOAVATAR_PLUGINS=helper:make"):
        study.enrol(["a"])
    monkeypatch.setattr(train, "recorded", lambda *_: rig.calibration())
    with pytest.raises(InputError, match="MYOAVATAR_PLUGINS=helper:make"):
        train.train_person(add_person("Ana"), KeptDecoder(recipe=name, calibrations=("one",)))
    assert not (tmp_path / "ran").exists()
    monkeypatch.setenv("MYOAVATAR_PLUGINS", "helper:make")
    with pytest.raises(InputError, match="no attribute 'make'"):
        study.enrol(["a"])
    assert (tmp_path / "ran").exists() and sys.modules.pop("helper")


def test_a_study_killed_as_anything_begins_goes_on_with_its_seed(tmp_path):
    study = Study(tmp_path, QUICK, seed=7)
    (tmp_path / "study.json.partial").write_text("{")
    study.enrol(["a"])
    left = {"calibration-1/emg.f32": "", "block-1/model.decoder.partial": "PK"}
    for name, text in (left | {"../b/block-1/emg.f32": "data"}).items():
        (path := (tmp_path / "a" / name).resolve()).parent.mkdir(parents=True)
        path.write_text(text)
    first = study.take(Participant("a", rig.SOURCE), 0, 1, RunOptions())
    assert open_session(tmp_path / "a/calibration-1").info.protocol.feedback  # not the condition's
    shutil.copytree(tmp_path / "a/calibration-1", tmp_path / "b/calibration-1")
    later = Study(tmp_path, QUICK).take(Participant("b", rig.SOURCE), 0, 1, RunOptions())
    assert open_session(later).info.seed == open_session(first).info.seed
    assert (tmp_path / "b/unused-block-1/emg.f32").read_text() == "data"
    with pytest.raises(InputError, match="other settings: seed"):
        replace(study, seed=8).enrol(["c"])

    old = (tmp_path / "study.json").read_text().replace('"seed": 7,', "")
    (tmp_path / "study.json").write_text(old.replace('"version": 3', '"version": 2'))
    with pytest.raises(InputError, match="--seed once more"):
        Study(tmp_path, QUICK).enrol(["c"])
    study.enrol(["c"])
    assert STUDY.read(tmp_path / "study.json").seed == 7
