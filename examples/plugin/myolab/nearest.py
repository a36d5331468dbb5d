"""The motion whose mean amplitude is nearest.

This is a kind of decoder, for a method that is not features and a classifier.
"""

from dataclasses import dataclass

import numpy as np

from decoders import Address, Decision, Decoder, FitCheck, InputError, Stream
from decoders.archive import common_fields


@dataclass(frozen=True, eq=False, kw_only=True)
class Nearest(Decoder):
    kind = name = "nearest"
    window_s = 0.2

    @property
    def step(self):
        return round(self.window_s * self.rate_hz)

    def stream(self):
        return NearestStream(self)

    def stored(self):
        return {}, {}


class NearestStream(Stream):
    def __init__(self, decoder):
        super().__init__(decoder)
        self.decoder, self.sample, self.window = decoder, 0, []

    def _take(self, block):
        decisions = []
        for row in block:
            self.sample += 1
            self.window.append(row)
            if len(self.window) == self.decoder.step:
                apart = self.decoder.patterns - np.abs(self.window).mean(axis=0)
                best = int(np.linalg.norm(apart, axis=1).argmin())
                motion, effort = self.decoder.motions[best], float(best > 0)
                decisions.append(Decision(self.sample, motion, 1.0, effort))
                self.window = []
        return decisions


def check_name(name):
    Address.parse(name).allow()


def train(recording, name, seed):
    if recording.cue is None:
        raise InputError("This recording has no cues.", "Use a calibration.")
    cues = range(len(recording.motions))
    return Nearest(
        motions=recording.motions,
        rate_hz=recording.rate_hz,
        channels=recording.channels,
        envelope=recording.envelope,
        simulated=recording.simulated,
        patterns=np.array([np.abs(recording.emg[recording.cue == k]).mean(axis=0) for k in cues]),
    )


def restore(header, arrays):
    return Nearest(**common_fields(header, arrays))


def refresh(decoder, recording):
    return train(recording, decoder.name, decoder.seed)


def check_fit(decoder, recording):
    cued = np.array(recording.motions)[recording.cue]
    share = float(np.mean([d.motion == cued[d.sample - 1] for d in decoder.decode(recording)]))
    return FitCheck(share, share < 0.7, None, "Refresh it." if share < 0.7 else "It still fits.")
