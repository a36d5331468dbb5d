"""What was asked for at each sample of a session."""

from collections.abc import Sequence

import numpy as np

from avatar.sessions.info import Event
from avatar.sessions.tables import Trial
from decoders.recording import EVERYDAY, REST, Array

STILL_AFTER_S = 3.0  # how long people take to come to rest from everyday activity


def cues_of(
    trials: Sequence[Trial],
    events: Sequence[Event],
    motions: Sequence[str],
    samples: int,
    rate_hz: float,
) -> Array:
    """An index into `motions` for each sample: 0 is rest, and -1 is not to be learned from.

    A calibration's trials of rest ask for everyday activity, and get `EVERYDAY`.
    """
    cue = np.zeros(samples, np.int16)
    paused_at = None
    for event in events:
        if event.kind == "command" and event.text == "pause":
            paused_at = event.sample if paused_at is None else paused_at
        elif event.kind == "command" and event.text == "resume" and paused_at is not None:
            cue[paused_at : event.sample], paused_at = -1, None
    cue[samples if paused_at is None else paused_at :] = -1
    seen = set()
    for row in reversed(trials):
        key = row["motion"], row["repetition"]
        good = row["outcome"] in ("completed", "timeout") and key not in seen and key[1] > 0
        start, stop = round(row["cue_s"] * rate_hz), round(row["ended_s"] * rate_hz)
        # People let go late: the second after a dropped trial is not rest either.
        cue[start : stop if good else stop + round(rate_hz)] = motions.index(key[0]) if good else -1
        if good and key[0] == REST:
            after = cue[stop : stop + round(STILL_AFTER_S * rate_hz)]
            cue[start:stop], after[after == 0] = EVERYDAY, -1
        seen.add(key)
    cued_at = [event.sample for event in events if event.kind == "cue"]
    if len(cued_at) > len(trials):
        cue[cued_at[-1] :] = -1
    return cue
