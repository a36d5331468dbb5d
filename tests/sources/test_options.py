"""Every source reads its options with the one parser."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from avatar.recordings import write_recording
from avatar.sources.catalogue import make_source
from avatar.sources.devices.link import DeviceOptions
from decoders import Address, InputError
from decoders.conformance import calibration
from decoders.pattern.spec import parse

WORDS = {"=on": True, "= Yes": True, "=1": True, "": True, "=off": False, "=FALSE": False}


@pytest.mark.parametrize("name", ["sim:", "keys:", "replay:c.npz", "recorded:c.npz", "keys:c.npz"])
def test_the_common_options_work_without_a_device(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_recording("c.npz", calibration(channels=2, repetitions=1))
    channels = "1-2" if "npz" in name else "2"
    for word, meant in WORDS.items():
        info = make_source(f"{name}?Envelope{word}&rate=250&channels={channels}&names=a, b").open()
        assert (info.envelope, info.rate_hz, info.channels) == (meant, 250, ("a", "b"))
    for wrong, words in (("envelope=maybe", "yes or no"), ("names=a", "one name for each")):
        with pytest.raises(InputError, match=words):
            make_source(f"{name}?{wrong}")


def test_devices_and_decoders_take_the_same_words():
    for word, meant in WORDS.items():
        assert DeviceOptions.parse(Address.parse(f"serial:COM3?envelope{word}")).envelope is meant
        assert parse(f"lda?hold{word}").settings.hold is meant


def test_simulated_envelope_sensors_give_the_mean_amplitude_of_the_same_emg():
    raw, smooth = (make_source(f"sim:?envelope={word}") for word in ("off", "on"))
    raw, smooth = (np.vstack([one.read().samples for _ in range(40)]) for one in (raw, smooth))
    np.testing.assert_allclose(smooth.mean(axis=0), np.abs(raw).mean(axis=0), rtol=0.05)
    assert smooth.min() >= 0 and np.diff(smooth, axis=0).std() < np.diff(raw, axis=0).std() / 20


@given(st.text("aB:?&= +%#\\ü"))
def test_any_text_is_written_back_as_it_reads(text):
    address = Address.parse(text)
    assert Address.parse(str(address)) == address
