"""Where, inside each cue, the person really did what was asked."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from decoders.recording import Array, runs_of

LATEST_S = 1.2  # the longest that anybody is taken to lag behind a cue
SETTLE_S = 0.3  # allowed for a change that amplitude cannot show


def integrated_profile_onset(rectified: Array) -> int:
    """The sample where the running sum lies furthest below its straight line."""
    running = np.concatenate([[0.0], np.cumsum(rectified, dtype=np.float64)])
    return int(np.argmax(np.linspace(0, running[-1], len(running)) - running))


def true_activity(signal: Array, cue: Array, rate_hz: float) -> list[tuple[int, int, int]]:
    """Start, stop and motion of the activity in each cue. `signal` is channels × samples."""
    runs = [run for run in runs_of(cue) if run[2] >= 0]
    level = _level(signal, cue, rate_hz)
    usual = {m: np.median([b - a for a, b, k in runs if k == m]) for m in {run[2] for run in runs}}
    found = []
    for start, stop, motion in runs:
        length = stop - start
        if motion and length < 0.4 * usual[motion]:
            continue  # a stub, left where two takes were joined
        reach = min(round(LATEST_S * rate_hz), length // 3)
        settle = min(round(SETTLE_S * rate_hz), length // 6)
        # Clipped, so that the first rise counts and a later climb in effort does not.
        busy = np.clip(level[start:stop], 1.5, 3.0)
        wanted = busy if motion else -busy
        # A held motion often fades without ending, so only a fall right to rest ends it.
        ending = np.clip(level[start:stop], 1.1, 1.6) if motion else wanted
        late, early = _lag(wanted, reach), _lag(ending[::-1], reach if motion else settle)
        if start and cue[start - 1] > 0:
            late = max(late, settle) if motion else late + settle
        found.append((start + late, stop - early, motion))
    return found


def _level(signal: Array, cue: Array, rate_hz: float) -> Array:
    """Amplitude as a multiple of that at rest, as a mean over channels."""
    total, used = np.zeros(signal.shape[1]), 0
    for channel in signal:
        smooth = uniform_filter1d(np.abs(channel), max(1, round(0.05 * rate_hz)))
        resting = np.median(smooth[cue == 0]) if (cue == 0).any() else 0.2 * np.median(smooth)
        quiet = max(float(resting), 0.01 * float(smooth.mean()))
        if quiet > 0:
            total, used = total + smooth / quiet, used + 1
    return total / max(used, 1)


def _lag(wanted: Array, reach: int) -> int:
    """Samples before `wanted` rises; 0 if it starts high, since the profile always finds one."""
    head = wanted[: 2 * reach]
    onset = integrated_profile_onset(head)
    if not 0 < onset < len(head) or head[onset:].mean() - head[:onset].mean() < 0.3:
        return 0
    return min(onset, reach)
