from dataclasses import replace

import numpy as np
import pytest

from decoders import Recording
from decoders.decoder import fingerprints_of, recognises


@pytest.mark.parametrize("channels", [1, 8])
def test_only_the_same_samples_are_known_again(channels):
    rng = np.random.default_rng(0)
    emg, other = rng.integers(-20, 20, (2, 3000, channels)).astype(np.int8)
    emg[2000:] = other[2000:] = 127  # clipped in both
    recording = Recording(emg, 200.0, np.repeat([0, 1, 1], 1000), ("rest", "a"))
    known = fingerprints_of(recording)
    assert recognises(known, np.vstack([other[:777], emg[1203:1403]]).astype(np.float32))
    assert not recognises(known, other)
    assert not recognises(known, emg[:1000])
    assert not recognises(known, emg[:5])
    assert not recognises(fingerprints_of(replace(recording, cue=None)), emg)
