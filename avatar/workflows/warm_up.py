"""The daily warm-up: each motion once, which both checks the decoder and renews it.

A motion that the decoder misses may have drifted, or the person may have slipped. One take cannot
tell which, so such a motion is asked for again. The second take is then data that neither the old
decoder nor a renewed one has seen, and it decides between them.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from statistics import fmean
from typing import TYPE_CHECKING

import numpy as np

import decoders
from avatar.sources.devices.device import at_rate
from avatar.tasks.protocol import Calibration, TaskProtocol
from decoders.coaching import activity_of, rises_of
from decoders.errors import InputError
from decoders.recording import REST, Recording

if TYPE_CHECKING:
    from decoders import Decoder

CLEAR = 0.7  # the share of a take that a decoder reads right, from which there is no doubt of it
WEAK = 0.25  # of a motion's calibrated rise over rest; moved electrodes change it by less
NOISE = 0.03  # a smaller loss of accuracy is within what one take varies by
_EACH_ONCE = Calibration(repetitions=1, hold_s=2.5, break_s=2)
# Direct control's range comes from a comfortable maximum, of which one try is a poor measure.
_EACH_SITE = Calibration(repetitions=2, hold_s=2, rest_s=2, break_s=2.5, efforts=(2.5,))


@dataclass(frozen=True)
class WarmedUp:
    """What a warm-up found.

    Attributes:
        decoder: The renewed one; None where the present one is to stay in use.
        before, after: The share of today's takes that the present and the chosen one read right.
        again: The motions to ask for once more. If there are any, nothing else is settled yet.
        unclear: Motions whose takes were silent, weak or unlike each other, and were not learned.
    """

    decoder: "Decoder | None" = None
    before: float = 0.0
    after: float = 0.0
    again: tuple[str, ...] = ()
    unclear: tuple[str, ...] = ()


def warm_up_protocol(decoder: "Decoder") -> TaskProtocol:
    """The calibration that warms this decoder up: about 20 s for four motions, or two sites."""
    settings = _EACH_SITE if decoder.controls else _EACH_ONCE
    return TaskProtocol(name="warm-up", title="Warm-up", task="calibration", calibration=settings)


def warm_up(
    decoder: "Decoder", takes: Sequence[Recording], calibration: Recording | None = None
) -> WarmedUp:
    """Judge a warm-up, and renew the decoder where that is shown to do no harm.

    Args:
        decoder: The one in use.
        takes: Each motion once; and after that, if it was asked for, the motions to repeat.
        calibration: What the decoder was first trained on, to tell a half-hearted take by.
    """
    first, *more = (at_rate(take, decoder.rate_hz) for take in takes)
    faint, shares = _faint(first, calibration), _shares(decoder, first)
    motions = first.motions[1:]
    doubtful = tuple(m for m in motions if m in faint or shares.get(m, 0) < CLEAR)
    if doubtful and not more:
        return WarmedUp(again=doubtful)
    kept, unclear = [_without(first, doubtful)], []
    if more:
        second, faint_again = more[0], _faint(more[0], calibration)
        old = _shares(decoder, second)
        trial = _refreshed(decoder, [_without(first, faint)]) or decoder
        new, own = _shares(trial, second), _shares(trial, first)
        # A take that was really another motion can be learned only at that motion's cost.
        if any(own.get(m, 0) < CLEAR for m in motions if m not in doubtful):
            new = {}
        heard = [m for m in doubtful if m not in faint_again]
        drifted = [
            m for m in heard if m not in faint and new.get(m, 0) >= max(old.get(m, 0), CLEAR)
        ]
        slipped = [m for m in heard if m not in drifted and old.get(m, 0) >= CLEAR]
        unclear = [m for m in doubtful if m not in (*drifted, *slipped)]
        kept = [_without(first, [*slipped, *unclear]), _without(second, unclear)]
    renewed = _refreshed(decoder, kept)
    before = _accuracy(decoder, kept) if renewed else fmean(shares.values() or [0])
    if renewed and (after := _accuracy(renewed, kept)) >= before - NOISE:
        return WarmedUp(renewed, before, after, unclear=tuple(unclear))
    return WarmedUp(None, before, before, unclear=tuple(unclear))


def _faint(take: Recording, calibration: Recording | None) -> set[str]:
    """The motions that did not rise above rest, or rose far less than in calibration.

    A lower gain, or a noisier rest, is no fault of the person's. So a weak motion is weak both in
    the device's units and against rest.
    """
    weak = {*take.motions}
    for relative in (False, True):
        usual, today = (
            rises_of(calibration, relative) if calibration else {},
            rises_of(take, relative),
        )
        weak &= {motion for motion, rise in today.items() if rise < WEAK * usual.get(motion, 0)}
    return weak | {motion for motion, rose in activity_of(take).items() if not rose}


def _shares(decoder: "Decoder", take: Recording) -> dict[str, float]:
    try:
        return dict(decoders.check_fit(decoder, take).shares)
    except InputError:  # nothing in it can be judged
        return {}


def _accuracy(decoder: "Decoder", takes: Sequence[Recording]) -> float:
    return fmean(_shares(decoder, _joined(takes)).values() or [0])


def _refreshed(decoder: "Decoder", takes: Sequence[Recording]) -> "Decoder | None":
    try:
        return decoders.refresh(decoder, _joined(takes))
    except InputError:  # no motion is left to learn from
        return None


def _without(take: Recording, motions: Collection[str]) -> Recording:
    """The take with these motions, and the letting go after each, left out."""
    assert take.cue is not None
    out = np.isin(take.cue, [take.motions.index(m) for m in motions if m in take.motions])
    for end in np.flatnonzero(out[:-1] & ~out[1:]):
        out[end : end + round(take.rate_hz)] = True
    return replace(take, cue=np.where(out, -1, take.cue))


def _joined(takes: Sequence[Recording]) -> Recording:
    motions = tuple(dict.fromkeys([REST, *(name for take in takes for name in take.motions)]))
    cues = [np.array([*map(motions.index, take.motions), -1, -1])[take.cue] for take in takes]
    for cue in cues[1:]:
        cue[: round(takes[0].rate_hz / 2)] = -1  # the filters ring at a join
    emg = np.concatenate([take.emg for take in takes])
    return replace(takes[0], emg=emg, cue=np.concatenate(cues), motions=motions)
