"""A decoder made with other people's code decides as it did, or is refused."""

import io
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest
import skops.io
from sklearn.ensemble import RandomForestRegressor
from sklearn.linear_model import LogisticRegression

from decoders import InputError, load, train
from decoders.classifiers.sklearn_adapter import SklearnPart
from decoders.conformance import TEST, accuracy, calibration

CODE = """
from dataclasses import dataclass
import numpy as np
from sklearn.decomposition import PCA
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer
from decoders import Features, Recipe

POWER = 2

def squash(rows):
    return np.tanh(rows / 3)

@dataclass(eq=False)
class Power(Features):
    def transform(self, windows):
        return np.log((np.abs(windows.signal) ** POWER).mean(axis=2) + 1e-6)

steps = FunctionTransformer(squash), PCA(6), LogisticRegression()
recipe = Recipe("", Power(), make_pipeline(*steps), "step_s=0.05")
"""
SHORT = calibration(repetitions=1)


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Writes `theirs.py`, with some text replaced, for the next import to find."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def write(old="", new=""):
        assert old in CODE
        sys.modules.pop("theirs", None)
        sys.path_importer_cache.pop(str(tmp_path), None)
        Path("theirs.py").write_text(CODE.replace(old, new), encoding="utf-8")

    yield write
    sys.modules.pop("theirs", None)


def saved():
    decoder = train(SHORT, "theirs:recipe")
    decoder.save("m")
    return decoder.decode(TEST)


def rewrite(change):
    with zipfile.ZipFile("m") as archive:
        files = change({name: archive.read(name) for name in archive.namelist()})
    with zipfile.ZipFile("m", "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)


@pytest.mark.parametrize("last", ["LogisticRegression()", "RandomForestClassifier(2)"])
def test_what_was_fitted_is_stored_and_not_fitted_again(write, monkeypatch, last):
    write("LogisticRegression()", last)
    decisions = saved()
    write("LogisticRegression()", f"{last}  # a comment\nanother = Recipe('', 'td', 'lda')")
    monkeypatch.setattr(SklearnPart, "_fit", None)
    assert load("m").decode(TEST) == decisions
    load("m").save("again")
    assert Path("again").read_bytes() == Path("m").read_bytes()


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("PCA(6)", "PCA(2)", r"was .*PCA\(n_components=6\).* now .*PCA\(n_components=2\)"),
        ("POWER = 2", "POWER = 1", "in its features"),
        ("rows / 3", "rows / 2", "in its classifier"),
        ("make_pipeline(*steps)", "'lda'", "no longer fits"),
        ("Power(),", "'td',", "in its features"),
    ],
)
def test_a_file_whose_code_has_changed_is_refused_until_it_is_put_back(write, old, new, words):
    write()
    decisions = saved()
    write(old, new)
    with pytest.raises(InputError, match=f"'theirs:recipe' has changed.*{words}"):
        load("m")
    write()
    assert load("m").decode(TEST) == decisions


def test_an_estimator_with_a_lambda_is_fitted_again_and_checked(write):
    write("(squash)", "(lambda rows: rows / 3)")
    decisions = saved()
    assert load("m").decode(TEST) == decisions
    write("(squash)", "(lambda rows: rows / 30)")
    with pytest.raises(InputError, match="has changed"):
        load("m")


def test_a_file_gets_no_function_that_the_users_code_does_not_hold(write):
    write()
    decisions = saved()
    fitted = load("m").readout.classifier.fitted
    fitted.extra = Path.cwd
    fitted[-1].intercept_ += np.arange(4)  # would show in the decisions, were it loaded
    np.save(data := io.BytesIO(), np.frombuffer(skops.io.dumps(fitted), np.uint8))
    rewrite(lambda files: files | {"classifier/fitted.npy": data.getvalue()})
    assert load("m").decode(TEST) == decisions


def test_a_file_of_version_3_opens_from_its_training_rows(write, monkeypatch):
    monkeypatch.setenv("MYOAVATAR_PLUGINS", "sklearn.linear_model:LogisticRegression")
    decoder = load(Path(__file__).parents[1] / "formats" / "decoder-3-sklearn.decoder")
    assert "fitted" not in decoder.readout.classifier.state
    assert isinstance(decoder.readout.classifier.fitted, LogisticRegression)
    assert accuracy(decoder.decode(TEST), TEST) == 1
    decoder.save("m")
    assert load("m").decode(TEST) == decoder.decode(TEST)
    assert "fitted" in load("m").readout.classifier.state


def test_a_regressor_is_stored_in_the_same_way(monkeypatch):
    rows = np.random.default_rng(0).normal(size=(60, 3))
    part, opened = (SklearnPart(RandomForestRegressor(2)) for _ in range(2))
    part.fit_rows(rows, rows[:, :2] * 2, seed=0)
    opened.state = dict(part.stored())
    monkeypatch.setattr(SklearnPart, "_fit", None)
    assert (opened.fitted.predict(rows) == part.fitted.predict(rows)).all()
