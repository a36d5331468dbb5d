"""When the muscles answered a cue, found in the EMG alone so that no decoder can move it."""

import numpy as np

from decoders.recording import Array

QUICKEST_S = 0.1  # nobody answers a cue sooner
REST_S = 0.4  # of signal before the cue, which gives the level at rest
FIRST_S, LATEST_S = 1.0, 6.0  # after the cue: what sets the scale, and where the search ends
BIN_S, SMOOTH_S, LASTING_S = 0.01, 0.05, 0.15
DRIFT_S = 0.02  # taking away the mean over this long removes what is slower than EMG
RISE = 4.0  # times the power at rest, which is twice the amplitude


def muscle_onset_s(
    emg: Array, rate_hz: float, cue_s: float, end_s: float, envelope: bool = False
) -> float | None:
    """The moment after a cue at which the muscles became active, on the session's clock.

    Each channel's power is divided by its own just before the cue. The muscles are active once
    the mean of those ratios stays above `RISE` for `LASTING_S`. The onset is then the likeliest
    place for a step in power on the way up, so it depends on neither threshold nor smoothing.

    Returns None where the muscles did not stand out from rest before `end_s`.
    """
    width = max(1, round(BIN_S * rate_hz))
    bin_s, cue = width / rate_hz, round(cue_s * rate_hz)
    before = min(round(REST_S / bin_s), cue // width)
    smooth, lasting = max(1, round(SMOOTH_S / bin_s)), max(1, round(LASTING_S / bin_s))
    stop = round((cue_s + np.clip(end_s - cue_s + LASTING_S, FIRST_S, LATEST_S)) * rate_hz)
    samples = np.array(emg[cue - before * width : stop].T, np.float32, order="C")
    if before < smooth or samples.shape[1] < (before + smooth + lasting) * width:
        return None
    level = _level(samples, rate_hz, width, before, envelope)[before:]
    above = np.convolve(level, np.ones(smooth) / smooth, "valid") > RISE
    held = np.flatnonzero(np.convolve(above, np.ones(lasting, int), "valid") == lasting)
    if not len(held):
        return None
    first = max(0, held[0] - lasting)
    start = first + _step(level[first : held[0] + smooth])
    onset_s = round(float(cue + start * width) / rate_hz, 6)
    return onset_s if onset_s < end_s else None


def _level(samples: Array, rate_hz: float, width: int, before: int, envelope: bool) -> Array:
    """Power in each bin of `width` samples, as a multiple of that in the first `before` bins."""
    samples[~(np.abs(samples) < 1e15).all(axis=1)] = 0  # a garbled channel counts as flat
    first = before + round(FIRST_S * rate_hz) // width
    if envelope:
        # A sensor's offset is unknown, so its swing at rest stands in for its level at rest. A
        # smooth envelope can also creep up without any swing.
        rest = samples[:, : before * width]
        rise = np.maximum(samples - np.median(rest, axis=1, keepdims=True), 0)
        creep = 0.02 * rise[:, : first * width].max()
        samples = rise + np.maximum(3 * rest.std(axis=1, keepdims=True), creep)
    else:
        samples = _without_drift(samples, max(1, round(DRIFT_S * rate_hz)))
    whole = samples[:, : samples.shape[1] // width * width].reshape(len(samples), -1, width)
    power = np.einsum("cbw,cbw->cb", whole, whole, dtype=np.float64)
    # A channel that is all but silent at rest would turn one count of its converter into a burst.
    rest = power[:, :before].mean(axis=1)
    least = max(0.1 * float(np.median(rest)), 1e-4 * float(power[:, :first].mean()), 1e-100)
    return np.asarray((power / np.maximum(rest, least)[:, None]).mean(axis=0))


def _without_drift(samples: Array, count: int) -> Array:
    """Each sample less the mean of the `count` before it, so that no burst leaks backward."""
    padded = np.pad(samples - samples[:, :1], ((0, 0), (count + 1, 0)), "reflect")
    sums = np.cumsum(padded, axis=1, dtype=np.float64)
    means = (sums[:, count:-1] - sums[:, : -count - 1]) / count
    return np.asarray(padded[:, count + 1 :] - means)


def _step(level: Array) -> int:
    """Where a step up from the resting level of 1 is likeliest, for Gaussian signals."""
    counts = np.arange(len(level), 0, -1)
    # Capped, or the strongest part of a gradual rise would pass for its start.
    after = np.maximum(np.cumsum(np.minimum(level, 2 * RISE)[::-1])[::-1] / counts, 1)
    return int(np.argmax(counts * (after - 1 - np.log(after))))
