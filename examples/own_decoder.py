"""A decoder of your own in the Motion Test: the nearest mean, on smoothed amplitudes."""

import numpy as np
import pandas

import avatar
from avatar.recordings import read_recording


class NearestMean:
    def fit(self, recording):
        self.motions = recording.motions
        labels = range(len(self.motions))
        self.means = np.log([recording.emg[recording.cue == k].std(axis=0) for k in labels])

    def reset(self):
        self.level = self.means[0]

    def decide(self, samples):
        self.level = 0.6 * self.level + 0.4 * np.log(samples.std(axis=0) + 1e-12)
        return self.motions[np.linalg.norm(self.means - self.level, axis=1).argmin()]


if __name__ == "__main__":
    # First: myoavatar calibrate --source sim --motions hand --headless --out calibration.npz
    decoder = NearestMean()
    decoder.fit(read_recording("calibration.npz"))
    session = avatar.run("quick", source="sim", decoder=decoder, out="nearest", headless=True)
    print(pandas.DataFrame(session.trials).groupby("motion").accuracy.mean())
