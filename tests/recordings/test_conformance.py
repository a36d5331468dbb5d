import numpy as np
import pytest
from scipy.io import savemat, wavfile

from avatar.conformance.formats import FormatSuite


class TestNative(FormatSuite):
    name = "native"

    def write(self, path, emg, rate_hz):
        np.savez(path, emg=emg, rate_hz=rate_hz)


class TestNpy(FormatSuite):
    name, has_rate = "npy", False

    def write(self, path, emg, rate_hz):
        np.save(path, emg)


class TestMatlab(FormatSuite):
    name = "matlab"

    def write(self, path, emg, rate_hz):
        savemat(path, {"emg": emg, "fs": rate_hz})


class TestWav(FormatSuite):
    name = "wav"

    def write(self, path, emg, rate_hz):
        wavfile.write(path, int(rate_hz), emg.astype(np.float32))


class TestEdf(FormatSuite):
    name = "edf"

    def write(self, path, emg, rate_hz):
        edfio = pytest.importorskip("edfio")
        signals = [
            edfio.EdfSignal(values, rate_hz, label=f"EMG {n}", physical_range=(-32768, 32767))
            for n, values in enumerate(emg.T)
        ]
        edfio.Edf(signals).write(path)
