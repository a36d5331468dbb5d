import csv
import json
import re
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest
from sklearn.model_selection import cross_val_score

from decoders import InputError, load, train
from decoders.estimator import Estimator
from decoders.pattern import plugins
from decoders.pattern.spec import CLASSIFIERS
from tests.decoders.made_up import MOTIONS, accuracy, calibration, holding

ROOT, TEST = Path(__file__).parents[2], holding(MOTIONS)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The current folder, holding a calibration and a decoder."""
    recording = calibration()
    np.savez(
        tmp_path / "c.npz", emg=recording.emg, rate_hz=200.0, cue=recording.cue, motions=MOTIONS
    )
    train(recording, "lda").save(tmp_path / "m")
    monkeypatch.chdir(tmp_path)
    return tmp_path


def rewrite_header(path, **changes):
    with zipfile.ZipFile(path) as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    files["decoder.json"] = json.dumps(json.loads(files["decoder.json"]) | changes)
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("elmtd", "Did you mean 'elm-td'"),
        ("td+ldaa", "Did you mean 'lda'"),
        ("lda+td", "no feature set"),
        ("lda?votes=3", "Did you mean 'vote'"),
        ("lda?vote=2.5", "whole number"),
        ("lda?reject=70", "from 0 to 1"),
        ("lda?step_s=0.2", "to 0.05"),
        ("lda?gate=nothing", "no gate"),
        ("lda?mains=55", "auto, 50, 60, off"),
        ("auto?hidden=0", "hidden"),
        ("no_such_module:thing", "Can't import"),
        ("math:pi", "not a decoders.Recipe"),
    ],
)
def test_a_wrong_name_gets_its_cure(text, words):
    with pytest.raises(InputError, match=words):
        train(calibration(), text)


def test_free_combination_with_options(tmp_path):
    train(calibration(), "covariance+elm?hidden=50&step_s=0.05&vote=3").save(tmp_path / "m")
    decoder = load(tmp_path / "m")
    assert decoder.step == 10 and decoder.plan.classifier.state["output"].shape == (50, 4)
    assert accuracy(decoder.decode(TEST), TEST) > 0.9


def test_the_manuals_own_decoder_works_and_a_file_cannot_import_it(folder, monkeypatch):
    page = (ROOT / "docs" / "decoders.md").read_text(encoding="utf-8")
    code = re.search(r"```python\n(# mine\.py.*?)```", page, re.DOTALL)[1]
    assert code.count("\n") < 30
    (folder / "mine.py").write_text(code, encoding="utf-8")
    decoder = train(calibration(), "mine:recipe")
    decoder.save("m")
    assert accuracy(decoder.decode(TEST), TEST) > 0.9
    monkeypatch.setattr(plugins, "_named", set())
    del sys.modules["mine"]
    with pytest.raises(InputError, match="MYOAVATAR_PLUGINS=mine:recipe"):
        load("m")
    assert "mine" not in sys.modules
    monkeypatch.setenv("MYOAVATAR_PLUGINS", "mine:recipe")
    assert load("m").decode(TEST) == decoder.decode(TEST)
    del sys.modules["mine"]


def test_an_installed_entry_point(folder, monkeypatch):
    (folder / "lab-1.dist-info").mkdir()
    (folder / "lab-1.dist-info" / "METADATA").write_text("Name: lab\nVersion: 1\n")
    points = "[myoavatar.decoders]\nbayes = sklearn.naive_bayes:GaussianNB\n"
    (folder / "lab-1.dist-info" / "entry_points.txt").write_text(points)
    monkeypatch.syspath_prepend(folder)
    train(calibration(), "hudgins+bayes").save("m")
    assert accuracy(load("m").decode(TEST), TEST) > 0.9


@pytest.mark.parametrize("name", CLASSIFIERS)
def test_classifiers_are_estimators(name):
    labels = np.repeat(["a", "b", "c"], 60)
    features = np.repeat(6 * np.eye(3), 60, axis=0) + np.random.default_rng(0).normal(size=(180, 3))
    assert cross_val_score(Estimator(name), features, labels, cv=2).mean() > 0.9


def test_damaged_files(folder):
    whole = (folder / "m").read_bytes()
    for content in (b"", b"text", whole[:-200], whole[:3000] + bytes(50) + whole[3050:]):
        (folder / "bad").write_bytes(content)
        with pytest.raises(InputError, match="damaged"):
            load("bad")
    for changes, words in (
        ({"version": 99}, "newer"),
        ({"channels": ["a"]}, "damaged"),
        ({"motions": ["rest"]}, "damaged"),
    ):
        (folder / "bad").write_bytes(whole)
        rewrite_header(folder / "bad", **changes)
        with pytest.raises(InputError, match=words):
            load("bad")


def test_version_1_opens_and_decodes_without_scikit_learn():
    code = (
        "import sys, decoders; from tests.decoders.made_up import *; test = holding(MOTIONS);"
        "decoder = decoders.load('tests/formats/decoder-1.decoder');"
        "print(accuracy(decoder.decode(test), test), 'sklearn' in sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True)
    assert done.stdout.split() == ["1.0", "False"], done.stderr


def test_a_decoded_name_stays_text_in_a_spreadsheet(folder, cli):
    recording, names = calibration(), ("rest", "=1+1", "@sum", "hand close")
    np.savez("odd.npz", emg=recording.emg, rate_hz=200.0, cue=recording.cue, motions=names)
    assert cli("train", "odd.npz", "--decoder", "lda", "--out", "odd")[0] == 0
    assert cli("decode", "odd", "odd.npz", "--out", "d.csv")[0] == 0
    with (folder / "d.csv").open(newline="") as file:
        written = {row["motion"] for row in csv.DictReader(file)}
    assert written == {"rest", "'=1+1", "'@sum", "hand close"}


def test_train_refresh_and_decode_commands(folder, cli):
    code, out, _ = cli("train", "c.npz", "--decoder", "lda?vote=3", "--out", "first")
    assert code == 0 and "held-out" in out
    assert cli("train", "c.npz", "--from", "first", "--out", "second")[0] == 0
    assert cli("decode", "second", "c.npz", "--out", "d.csv")[0] == 0
    with (folder / "d.csv").open(newline="") as file:
        head, *rows = csv.reader(file)
    assert head == ["time_s", "motion", "confidence", "effort"]
    wanted = load("second").decode(calibration())
    assert [(float(t), m) for t, m, *_ in rows] == [(d.sample / 200, d.motion) for d in wanted]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("train c.npz --out m", "--force"),
        ("train c.npz --from m --out m --force", "is kept"),
        ("train c.npz --from m --decoder auto --out n", "Drop --decoder"),
        ("train none.npz --out n", "none.npz"),
        ("decode none c.npz --out n", "no decoder file"),
        ("decode c.npz c.npz --out n", "is a recording"),
        ("decode m c.npz --channels 1-3 --out n", "3 channels"),
    ],
)
def test_commands_refuse_and_lose_nothing(folder, cli, arguments, words):
    before = (folder / "m").read_bytes()
    code, _, error = cli(*arguments.split())
    assert code == 2 and words in error
    assert (folder / "m").read_bytes() == before and not (folder / "n").exists()
