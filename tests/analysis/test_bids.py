import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import edfio
import numpy as np
import pandas as pd
import pytest

from avatar.analysis.export import export_sessions
from avatar.sessions.info import Event
from tests.analysis.made import MIXED, make


@pytest.fixture(scope="module")
def dataset(tmp_path_factory):
    folder, said = tmp_path_factory.mktemp("bids"), []
    events = [Event(9, 0.045, "gap", "lost", 3), Event(20, 0.1, "warning", "/home/Marlowe/x.npz")]
    given = {"subject": "Zoë Marlowe", "note": "Marlowe", "source": "serial:/dev/Marlowe"}
    first = make(folder / "in" / "Marlowe", MIXED, events=events, condition="=a\tb", **given)
    make(folder / "in" / "again", MIXED, seed=1, **given)
    later = {"started": "2026-03-09T10:00:00Z", "rate_hz": 1259.259, "resampled_from_hz": 1200.0}
    make(folder / "in" / "later", MIXED, settings={"task": "calibration"}, **given, **later)
    make(folder / "in" / "other", MIXED, subject="Marlowe 2", **later)
    make(folder / "in" / "empty", [], subject="nobody")
    export_sessions([folder / "in"], folder / "out", say=said.append, bids=True)
    return folder / "out", first, said


def test_the_samples_and_trials_are_there_and_no_name_or_date_is(dataset):
    out, session, said = dataset
    assert "sub-01 is Zoë Marlowe." in said
    for path in filter(Path.is_file, out.rglob("*")):
        whole = str(path.relative_to(out)).encode() + path.read_bytes()
        assert not any(word in whole for word in (b"Marlowe", b"2026", b"02.03.26"))
    stem = str(out / "sub-01/ses-01/emg/sub-01_ses-01_task-antuvan_run-01")
    edf, channels = edfio.read_edf(f"{stem}_emg.edf"), pd.read_table(f"{stem}_channels.tsv")
    assert list(edf.labels) == list(channels.name)
    np.testing.assert_allclose(edf.signals[1].data[: session.samples], session.emg[:, 1], atol=1e-3)
    events = pd.read_table(f"{stem}_events.tsv")
    assert events.iloc[0][["trial_type", "lost_samples"]].tolist() == ["gap", 3]
    found = events.iloc[1:][["onset", "trial_type", "outcome"]].to_numpy().tolist()
    assert found == [[t["cue_s"], t["motion"], t["outcome"]] for t in session.trials]
    assert len(list(out.rglob("*.edf"))) == 4


def test_the_official_validator_accepts_it(dataset):
    places = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")])
    if not (validator := shutil.which("bids-validator-deno", path=places)):
        pytest.skip("bids-validator-deno is not installed")
    done = subprocess.run(
        [validator, "--json", dataset[0]],
        capture_output=True,
        env=os.environ | {"DENO_NO_UPDATE_CHECK": "1"},
    )
    result = json.loads(done.stdout)
    assert [issue for issue in result["issues"]["issues"] if issue["severity"] == "error"] == []
    assert (done.returncode, result["summary"]["dataTypes"]) == (0, ["emg"])


def test_a_dataset_needs_a_new_folder(dataset, cli):
    out, session, _ = dataset
    for arguments, words in [
        (["--out", out, "--force"], "new folder"),
        (["--out", out.parent / "a.csv"], "is a folder"),
        (["--out", out.parent / "new", "--format", "csv"], "leave out --format"),
    ]:
        code, _, error = cli("export", session.folder, "--bids", *arguments)
        assert (code, words in error) == (2, True)
