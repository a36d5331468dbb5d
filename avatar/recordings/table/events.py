"""From a list of events, such as annotations or markers, to a label for each sample."""

import re

import numpy as np

from avatar.recordings.table.model import LABEL, Column, Table, listed

LONGEST_EVENT_NAME = 80
_STARTS = re.compile(r"(?i)^(?:start|begin|onset)[\W_]+|[\W_]+(?:start|begin|onset|on)$")
_ENDS = re.compile(r"(?i)^(?:end|stop|offset)(?:[\W_]+|$)|[\W_]+(?:end|stop|offset|off)$")
_HOUSEKEEPING = re.compile(
    r"(?i)(recording|session|experiment|segment)\b|(start|begin)$|edge boundary"
)
_MISHAPS = ("stall", "command", "electrode")  # as our own exports call them
_UNUSABLE = re.compile(r"(?i)(bad|pause|gap|artifact|artefact)($|[\W_])")


def column_of_events(table: Table, samples: int, rate_hz: float) -> Column | None:
    """The table's events as a column of labels; None if none of them is a cue.

    An event lasts for its duration; where none has one, until the next or its own end mark.
    """
    events = sorted(table.events, key=lambda event: event.onset_s)
    unusable = [event for event in events if _UNUSABLE.match(event.text.strip())]
    events = [event for event in events if not _UNUSABLE.match(event.text.strip())]
    timed = any(event.duration_s > 0 for event in events)
    codes, words, ignored = np.zeros(samples, np.int32), {"": 0}, []

    def at(time_s: float) -> int:
        return min(max(round(time_s * rate_hz), 0), samples)

    cues = []
    for event in events:
        text = event.text.strip()
        if _HOUSEKEEPING.match(text) or text in _MISHAPS or not 0 < len(text) <= LONGEST_EVENT_NAME:
            ignored.append(text[:20])
        elif timed and event.duration_s <= 0:
            ignored.append(text)
        else:
            cues.append(
                (event, text if timed else "" if _ENDS.search(text) else _STARTS.sub("", text))
            )
    for index, (event, text) in enumerate(cues):
        following_s = cues[index + 1][0].onset_s if index + 1 < len(cues) else samples / rate_hz
        stop = at(event.onset_s + event.duration_s if timed else following_s)
        codes[at(event.onset_s) : stop] = words.setdefault(text, len(words))
    if ignored:
        table.notes.append(f"Events not taken as cues: {listed(ignored, quote=repr)}.")
    if not codes.any():
        return None
    for event in unusable:
        codes[at(event.onset_s) : at(event.onset_s + event.duration_s)] = -1
    return Column("the events", codes, LABEL, words=list(words))
