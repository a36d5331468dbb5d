import numpy as np
import pytest
from scipy import signal, stats

import decoders
from avatar.arm.motions import find_motions
from avatar.arm.prompt import Prompt
from avatar.engine.live import RunOptions
from avatar.recordings import read_recording
from avatar.sources.catalogue import make_source
from avatar.sources.simulation.muscles import RecordedMuscles
from avatar.sources.simulation.subject import Subject
from avatar.tasks.presets import load_protocol
from avatar.workflows.connection import Connection
from avatar.workflows.session import prepare
from decoders import InputError, Recording
from tests.engine import rig

[FIST] = find_motions(["hand close"])


def perform(subject, motion, seconds, seen=None):
    blocks = []
    for _ in range(round(seconds / 0.06)):
        subject.see(Prompt(motion, seen=seen))
        blocks.append(subject.read().samples)
    return np.concatenate(blocks)


def strongest(emg):
    return emg[:, emg.std(axis=0).argmax()].astype(float)


def median_hz(emg):
    hz, power = signal.welch(strongest(emg), 1000)
    return hz[np.searchsorted(power.cumsum(), power.sum() / 2)]


def test_simulated_emg_looks_like_emg():
    subject = make_source("sim:?mains=60")
    rest, active = perform(subject, None, 6), perform(subject, FIST, 8)
    assert active[:100].std() < 2 * rest.std() < active[1000:].std() / 2  # it reacts late
    assert stats.kurtosis(strongest(active[1000:])) > 0.5
    assert 50 < median_hz(active[1000:]) < 150
    hz, power = signal.welch(rest.mean(axis=1), 1000, nperseg=1000)
    assert hz[power.argmax()] == 60
    assert np.abs(np.corrcoef(active[1000:].T) - np.eye(7)).max() > 0.3  # crosstalk


def test_the_seed_fixes_the_signal():
    one, again, other = (perform(make_source(f"sim:?seed={n}"), FIST, 1) for n in (3, 3, 4))
    assert np.array_equal(one, again) and not np.array_equal(one, other)


def test_a_tiring_subject_slows_its_spectrum():
    emg = perform(make_source("sim:?fatigue=5"), FIST, 60)
    assert median_hz(emg[-8000:]) < 0.85 * median_hz(emg[:8000])


def test_a_learning_subject_grows_steadier():
    subject, patterns = make_source("sim:?learning=3&rate=250"), []
    for _ in range(60):
        patterns.append(np.log(perform(subject, FIST, 1.5)[-150:].std(axis=0)))
        perform(subject, None, 0.3)
    assert np.std(patterns[-30:], axis=0).mean() < 0.75 * np.std(patterns[:10], axis=0).mean()


def test_a_subject_tries_another_way_on_seeing_the_arm_go_wrong():
    content, wronged = (perform(make_source("sim"), FIST, 3, s) for s in (FIST.name, "pronation"))
    assert np.array_equal(content[:500], wronged[:500])
    assert not np.array_equal(content[-500:], wronged[-500:])


def test_a_recorded_subject_plays_the_true_onset_then_loops_the_steady_part():
    cue = np.repeat([0, 1, 0, 1], [300, 300, 300, 10])  # the last is a stub, not a repetition
    recording = Recording(np.arange(910)[:, None], 100, cue, ("rest", "Close Hand"))
    subject = Subject(RecordedMuscles(recording), seed=0)
    played = perform(subject, FIST, 9)[:, 0]
    start = np.flatnonzero(cue[played])[0]
    assert played[start:][:450].tolist() == [*range(300, 570), *range(390, 570)]
    assert not cue[perform(subject, None, 9)[20:, 0]].any()


@pytest.mark.parametrize("preset", ["kuiken", "tac", "fitts"])
def test_both_subjects_can_take_each_test(data, preset):
    person = data / "emg" / "myo" / "s02"
    real = decoders.train(read_recording(person / "calibration.npz"))
    for source, decoder in (rig.SOURCE, rig.decoder()), (f"recorded:{person / 'test.npz'}", real):
        protocol = load_protocol(preset).changed(repetitions=1)
        engine = prepare(Connection(source).open(), protocol, decoder, None, RunOptions())
        engine.run()
        assert np.mean([row["outcome"] == "completed" for row in engine.core.task.trials]) >= 0.7


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("simm", "Did you mean 'sim'"),
        ("sim:?sead=1", "Did you mean 'seed'"),
        ("sim:?channels=0", "from 1 to 64"),
        ("recorded", "Name the file"),
    ],
)
def test_a_wrong_source_is_explained(text, message):
    with pytest.raises(InputError, match=message):
        make_source(text)
