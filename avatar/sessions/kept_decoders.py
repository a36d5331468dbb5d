"""A person's decoders. Each new one is added; none is replaced, so there is always a way back."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from msgspec import structs

import decoders
from avatar.sessions.people import KeptDecoder, Person, now
from avatar.sessions.reader import open_session
from decoders.recording import EVERYDAY, Recording

if TYPE_CHECKING:
    from decoders import Decoder


def load_decoder(person: Person, kept: KeptDecoder) -> "Decoder":
    """Open one of a person's decoders."""
    return decoders.load(person.folder / "decoders" / Path(kept.file).name)


def keep_decoder(
    person: Person, decoder: "Decoder", source: KeptDecoder, use: bool = True
) -> Person:
    """Add a decoder to a person's, as the last. `source` says how and from what it was made."""

    def add(stored: Person) -> Person:
        folder = stored.folder / "decoders"
        file = next(f"{n}.decoder" for n in count(1) if not (folder / f"{n}.decoder").exists())
        decoder.save(folder / file)
        facts = {"accuracy": decoder.offline_accuracy, "simulated": decoder.simulated}
        kept = structs.replace(source, file=file, made=now(), **facts)
        in_use = file if use else stored.decoder
        return structs.replace(stored, decoders=(*stored.decoders, kept), decoder=in_use)

    return person.updated(add)


def recorded(person: Person, sessions: Sequence[str]) -> Recording:
    """The EMG of some of a person's calibrations, by the names of their folders."""
    return merged([open_session(person.folder / "sessions" / s).recording() for s in sessions])


def merged(recordings: Sequence[Recording]) -> Recording:
    """Join recordings end to end. A motion that was recorded again counts only as it was last."""
    motions = tuple(dict.fromkeys(name for each in recordings for name in each.motions))
    cues = []
    for place, each in enumerate(recordings):
        assert each.cue is not None
        later = {name for other in recordings[place + 1 :] for name in other.motions[1:]}
        table = [-1 if name in later else motions.index(name) for name in each.motions]
        cue = np.array([*table, EVERYDAY, -1], np.int16)[each.cue]
        # People let go late, and the filters ring at a join: neither is rest.
        ends = np.flatnonzero((cue[:-1] < 0) & (cue[1:] == 0)) + 1
        for end in ends.tolist() + [0] * bool(place):
            after = cue[end : end + round(each.rate_hz)]
            after[after == 0] = -1
        cues.append(cue)
    emg = np.concatenate([each.emg for each in recordings])
    return replace(recordings[-1], emg=emg, cue=np.concatenate(cues), motions=motions)
