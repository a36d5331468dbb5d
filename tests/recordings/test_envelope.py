import numpy as np
import pytest

import decoders
from avatar.recordings import read_recording, write_recording
from avatar.sources.catalogue import make_source

CUE = np.tile(np.repeat([0, 1, 0, 2], 400), 2)
EFFORT = np.column_stack([CUE == 1, CUE == 2])
LEVEL = 20 + 300 * EFFORT + np.random.default_rng(0).normal(0, 2, EFFORT.shape)


@pytest.fixture
def saved(tmp_path):
    def save(**keys):
        motions = ["rest", "hand open", "hand close"]
        np.savez(tmp_path / "a.npz", emg=LEVEL, rate_hz=200, cue=CUE, motions=motions, **keys)
        return tmp_path / "a.npz"

    return save


def test_an_archive_that_does_not_say_is_judged_and_stays_a_guess(saved, tmp_path):
    recording = read_recording(saved())
    assert recording.envelope and [warning.kind for warning in recording.warnings] == ["envelope"]
    write_recording(tmp_path / "b.npz", recording)
    again = read_recording(tmp_path / "b.npz")
    assert again.envelope and again.envelope_guessed


def test_the_file_outranks_the_guess_and_the_user_outranks_both(saved, cli):
    assert not read_recording(saved(envelope=False)).envelope
    assert read_recording(saved(envelope=False), envelope=True).envelope
    assert "raw EMG" in cli("inspect", saved(), "--raw")[1].splitlines()[0]
    assert not make_source(f"replay:{saved()}?envelope=no").open().envelope
    assert make_source(f"recorded:{saved()}").open().envelope


def test_a_decoder_still_gets_the_files_that_it_was_trained_on(saved, cli, tmp_path):
    path, model = saved(), tmp_path / "old.decoder"
    assert "s of an envelope" in cli("train", path, "--decoder", "lda", "--out", model)[2]
    cli("train", path, "--raw", "--decoder", "lda", "--out", model, "--force")
    test = ("--repetitions", 1, "--headless", "--out", tmp_path / "test")
    assert cli("test", "--source", f"recorded:{path}", "--model", model, *test)[0] == 0

    path, table = tmp_path / "a.csv", np.column_stack([LEVEL, LEVEL[:, 0], CUE])
    np.savetxt(path, table, delimiter=",", header="emg1,emg2,force,label", comments="")
    options = ("--rate", 200, "--out", model, "--force")
    assert cli("train", path, "--channels", "col1-3", "--decoder", "lda", *options)[0] == 0
    assert cli("decode", model, path, "--rate", 200, "--out", tmp_path / "out.csv")[0] == 0


def test_only_a_guess_yields_to_the_decoder(saved):
    decoder = decoders.train(read_recording(saved(), envelope=False), "hudgins+lda")
    assert not decoders.refresh(decoder, read_recording(saved())).envelope
    assert decoders.check_fit(decoder, read_recording(saved())).advice
    with pytest.raises(decoders.InputError, match="is for raw EMG"):
        decoders.refresh(decoder, read_recording(saved(envelope=True)))
