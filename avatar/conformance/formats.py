"""The conformance suite for formats of recording."""

import numpy as np
import pytest

from avatar.recordings import read_recording, write_recording
from avatar.recordings.formats.registry import FORMATS
from decoders.errors import InputError
from decoders.recording import Recording

RATE_HZ = 500.0
EMG = np.random.default_rng(0).laplace(0, 200, (1500, 3)).round()  # 16 bits hold it exactly


class FormatSuite:
    """The pytest tests that every reader of recordings must pass.

    Attributes:
        name: The format's name in the registry.
        has_rate: Whether its files state their sample rate.
        tolerance: How far a sample may be from what was written.

    Example:
        class TestMine(FormatSuite):
            name = "mine"

            def write(self, path, emg, rate_hz): ...
    """

    name = ""
    has_rate = True
    tolerance = 0.0

    def write(self, path, emg, rate_hz):
        """Write samples × channels as the format's maker would, with nothing from the reader."""
        raise NotImplementedError

    @pytest.fixture
    def path(self, tmp_path):
        """A sound file."""
        path = tmp_path / f"take{FORMATS[self.name].SUFFIXES[0]}"
        self.write(path, EMG, RATE_HZ)
        return path

    def read(self, path, **overrides):
        return read_recording(path, **({} if self.has_rate else {"rate_hz": RATE_HZ}) | overrides)

    def test_every_sample_and_the_rate_are_read_and_the_file_is_left_alone(self, path):
        before = path.read_bytes()
        assert FORMATS[self.name].matches(path, before[:4096])
        recording = self.read(path)
        np.testing.assert_allclose(recording.emg, EMG, rtol=0, atol=self.tolerance)
        assert recording.rate_hz == pytest.approx(RATE_HZ) and not recording.simulated
        assert path.read_bytes() == before

    def test_the_users_overrides_count(self, path):
        recording = self.read(path, channels="1,3", rate_hz=250, envelope=True)
        np.testing.assert_allclose(recording.emg, EMG[:, [0, 2]], rtol=0, atol=self.tolerance)
        assert (recording.rate_hz, recording.envelope) == (250, True)

    def test_it_is_known_under_an_odd_name(self, path):
        odd = path.rename(path.with_name(f"Zoë's take #1{path.suffix.upper()}"))
        assert self.read(odd).emg.shape == EMG.shape

    def test_it_does_not_claim_the_files_of_other_formats(self, tmp_path):
        write_recording(tmp_path / "a.npz", Recording(EMG, RATE_HZ))
        np.savetxt(tmp_path / "a.csv", EMG, delimiter=",")
        (tmp_path / "a").write_bytes(b"\0")
        for other in tmp_path.iterdir():
            if other.suffix not in FORMATS[self.name].SUFFIXES:
                assert not FORMATS[self.name].matches(other, other.read_bytes()[:4096]), other.name

    @pytest.mark.parametrize("share", [0.002, 0.02, 0.5, 0.99])
    def test_a_file_that_is_cut_short_is_refused_or_read_in_part_with_a_warning(self, path, share):
        whole, usual = path.read_bytes(), {one.cause for one in self.read(path).warnings}
        path.write_bytes(whole[: round(share * len(whole))])
        try:
            recording = self.read(path)
        except InputError as error:
            assert path.name in str(error)
        else:
            kept = len(recording.emg)
            np.testing.assert_allclose(recording.emg, EMG[:kept], rtol=0, atol=self.tolerance)
            assert kept == len(EMG) or {one.cause for one in recording.warnings} - usual
