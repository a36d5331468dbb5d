"""Whether the muscles did anything at all when a motion was asked for."""

import numpy as np

from decoders.recording import Array, Recording, runs_of

WINDOW_S = 0.2
LEAST_RISE, LEAST_SPREADS = 1.3, 3.0  # above rest: as a ratio, and in units of rest's own spread


def activity_of(recording: Recording) -> dict[str, bool]:
    """For each cued motion, whether some channel rose clearly above its level at rest.

    Empty where the recording has no cues or no rest.
    """
    levels = _levels(recording)
    if (rest := levels.pop(0, None)) is None:
        return {}
    # The lower part of rest, since people let go late and some of it is still movement.
    low, middle = np.percentile(rest, [16, 50], axis=0)
    threshold = middle + LEAST_SPREADS * (middle - low)
    if recording.envelope:  # it may ride on an offset, so a ratio says nothing
        threshold = np.maximum(threshold, np.percentile(rest, 75, axis=0) + 2 * (middle - low))
    else:
        threshold = np.maximum(threshold, LEAST_RISE * middle)
    return {
        recording.motions[index]: bool((np.median(level, axis=0) > threshold).any())
        for index, level in sorted(levels.items())
    }


def rises_of(recording: Recording) -> dict[str, float]:
    """How far each cued motion's strongest channel rose above rest, in the device's units."""
    levels = {index: np.median(level, axis=0) for index, level in _levels(recording).items()}
    rest = levels.pop(0, 0)
    return {
        recording.motions[index]: float((level - rest).max()) for index, level in levels.items()
    }


def _levels(recording: Recording) -> dict[int, Array]:
    """Windows × channels of amplitude for each cue, from the later two thirds of its stretches."""
    width = max(2, round(WINDOW_S * recording.rate_hz))
    found: dict[int, list[Array]] = {}
    for start, stop, index in [] if recording.cue is None else runs_of(recording.cue):
        count = (stop - start) * 2 // 3 // width
        if index >= 0 and count:
            emg = np.nan_to_num(
                recording.emg[stop - count * width : stop].astype(float), False, 0, 0, 0
            )
            windows = emg.reshape(count, width, -1)
            swing = np.abs(np.diff(windows, axis=1))  # differences leave out offset and drift
            found.setdefault(index, []).append(
                (windows if recording.envelope else swing).mean(axis=1)
            )
    return {index: np.concatenate(parts) for index, parts in found.items()}
