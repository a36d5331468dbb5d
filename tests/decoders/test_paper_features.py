import numpy as np
import pytest
from scipy.optimize import nnls

from decoders import InputError, train
from decoders.features.synergy import Hals, Synergy, factorise, fewest, hals_activations
from decoders.papers.khadivi import Hos, Iav, bispectrum_level, cumulant_level
from decoders.papers.orosco import Bispectrum, Cumulant
from decoders.parts import Threshold
from tests.decoders.paper_signals import calibration, windows_of

BASIS = np.array([[4, 3, 0, 0, 0, 0], [0, 0, 3, 4, 0, 0], [0, 0, 0, 3, 0, 4]]) / 5


def mixture(rows=600):
    random = np.random.default_rng(0)
    return random.exponential(size=(rows, 3)) * (random.random((rows, 3)) < 0.5) @ BASIS


def test_planted_synergies_are_found_and_counted():
    found = fewest(mixture(), 0.9, 0.05)
    assert found.explained > 0.999
    assert (found.basis @ BASIS.T).max(axis=0) == pytest.approx(1, abs=0.01)
    assert len(found.basis) == 3


def test_the_further_gain_asks_for_more_than_the_share_does():
    assert len(fewest(mixture(), 0.5).basis) == 2
    assert len(fewest(mixture(), 0.5, 0.05).basis) == 3


def test_variance_is_about_the_channel_means():
    envelope = 10 + np.random.default_rng(0).normal(size=(2000, 4))
    assert factorise(envelope, 1).explained == pytest.approx(0.25, abs=0.03)


def test_hals_activations_match_non_negative_least_squares():
    envelope = np.random.default_rng(0).exponential(size=(50, 6)) ** 2
    expected = [nnls(BASIS.T, row)[0] for row in envelope]
    found = hals_activations(envelope, BASIS, np.linalg.pinv(BASIS))
    assert found == pytest.approx(np.array(expected), abs=0.01)


@pytest.mark.parametrize("features", [Synergy(synergies=3), Hals(synergies=3)])
def test_activations_rebuild_the_scaled_envelope(features):
    windows = windows_of(np.repeat(mixture().T, 4, axis=1), 4)
    features.fit(windows, np.zeros(len(windows)), 0)
    rebuilt = features.activations(windows) @ features.state["basis"]
    assert rebuilt == pytest.approx(features.normalised(windows), abs=0.1)


def test_hos_has_sixteen_numbers_a_channel_and_only_two_follow_the_amplitude():
    signal = np.random.default_rng(0).exponential(size=(2, 200))
    soft, hard = (Hos().transform(windows_of(k * signal, 200))[0] for k in (1, 10))
    assert hard - soft == pytest.approx(np.log([10] * 2 + [100] * 2 + [1] * 28), abs=0.01)


def test_the_papers_scalings():
    windows = windows_of([[1, -1, 1, -1, 2, 2, 2, 2], [4, 4, 4, 4, 1, 1, 1, 1]], 4)
    peak = Iav(scaling="peak")
    peak.fit(windows, np.arange(2), 0)
    assert peak.transform(windows).tolist() == [[0.5, 1], [1, 0.25]]
    assert Iav(scaling="vector").transform(windows).tolist() == [[0.25, 1], [1, 0.5]]


@pytest.mark.parametrize(
    ("part", "level"), [(Cumulant, cumulant_level), (Bispectrum, bispectrum_level)]
)
def test_third_order_features_at_any_size_and_thinned(part, level):
    signal = np.random.default_rng(0).exponential(size=(2, 256)) * [[1e-15], [50]]
    for diagonal, factor in [(True, 1), (False, 4)]:
        windows = windows_of(np.repeat(signal, factor, axis=1), 256 * factor)
        found = part(log=False, diagonal=diagonal).transform(windows)[0]
        assert found == pytest.approx(level(signal, diagonal), rel=1e-4, abs=0)


def test_the_threshold_is_three_deviations_held_throughout():
    gate = Threshold()
    gate.fit(windows_of([np.repeat([1, 3, 50], 4)], 4), np.array([0, 0, 1]), 0)
    live = windows_of([[5.1] * 4 + [4.9] * 4 + [9, 9, 4, 9]], 4)
    assert gate.active(live).tolist() == [True, False, False]


@pytest.mark.parametrize(
    "gate", ["threshold", "cumulant", "bispectrum&detector=svm", "cumulant&detector=ann"]
)
def test_a_gate_passes_motions_and_stops_rest(gate, tmp_path):
    from decoders import load

    train(calibration(), f"lda?gate={gate}").save(tmp_path / "gated")
    decoder, test = load(tmp_path / "gated"), calibration(repetitions=1, seed=1)
    stream = decoder.stream()
    live = [d for chunk in np.array_split(test.emg, 97) for d in stream.push(chunk)]
    assert live == decoder.decode(test)
    steady = [d for d in live if d.sample % 400 > 100]
    assert np.mean([d.motion == test.motions[test.cue[d.sample]] for d in steady]) > 0.95
    quiet = np.abs(np.random.default_rng(0).normal(0, 0.1, (3, 510)))
    assert not decoder.plan.gate.active(windows_of(quiet, 51, 200)).any()


@pytest.mark.parametrize(
    "name",
    [
        "hos?scaling=max",
        "hos?hidden=0",
        "sofm?synergies=9",
        "sofm?explained=96",
        "lda?gate=cumulant&detector=x",
    ],
)
def test_a_wrong_option_is_named(name):
    with pytest.raises(InputError, match=name.replace("&", "?").rpartition("?")[2]):
        train(calibration(), name)
