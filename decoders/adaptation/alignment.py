"""How the electrodes sit today, compared with the calibration."""

from dataclasses import dataclass, replace

import numpy as np

from decoders.recording import Array
from decoders.training.examples import Examples

_FINE = 8  # turns tried for each gap between electrodes
_CLEARLY_BETTER, _GOOD_MATCH = 0.1, 0.6


@dataclass(frozen=True, eq=False)
class Alignment:
    """Today's channel i sees what channel `order[i]` saw. `likeness` is from −1 to 1 a motion."""

    order: Array
    turned_deg: float | None
    flipped: bool
    gain: float
    likeness: dict[str, float]


def align(old: Examples, new: Examples) -> Alignment:
    """Tries every turn of a ring of channels, worn either way round."""
    count, before, today = len(old.signal), _log_patterns(old), _log_patterns(new)
    shared = [motion for motion in today if motion in before and motion != old.motions[0]]
    unmoved = np.arange(count)
    if not shared:
        return Alignment(unmoved, None, False, 1.0, {})
    was, now = (np.array([side[motion] for motion in shared]) for side in (before, today))
    live = (np.ptp(was, axis=0) + was.max(axis=0) > -10) & (now.max(axis=0) > now.max() - 7)
    gain = float(np.exp(np.median(now - was)))
    if live.sum() < 4:
        return Alignment(unmoved, None, False, gain, {})

    def likeness(places: Array) -> Array:
        moved = np.array([np.interp(places, unmoved[live], row[live], period=count) for row in was])
        a, b = (x[:, live] - x[:, live].mean(axis=1, keepdims=True) for x in (moved, now))
        return np.asarray(2 * (a * b).sum(axis=1) / ((a * a + b * b).sum(axis=1) + 1e-12))

    turns = np.arange(-count * _FINE // 2 + 1, count * _FINE // 2 + 1) / _FINE
    fits = np.array([[likeness(way * unmoved - t).mean() for t in turns] for way in (1, -1)])
    flipped = bool(fits[1].max() > max(fits[0].max() + _CLEARLY_BETTER, _GOOD_MATCH))
    turn, best = float(turns[fits[int(flipped)].argmax()]), fits[int(flipped)].max()
    stayed = likeness(unmoved).mean()
    # Electrodes that are not a ring match best where they were, or nowhere.
    believed = best > _GOOD_MATCH and (abs(turn) < 0.75 or best > stayed + _CLEARLY_BETTER)
    if not believed:
        turn, flipped = 0.0, False
    order = ((-1 if flipped else 1) * unmoved - round(turn)) % count
    each = dict(zip(shared, likeness(order).tolist(), strict=True))
    turned_deg = 360 * turn / count if believed and not flipped else None
    return Alignment(order, turned_deg, flipped, gain, each)


def brought_forward(old: Examples, new: Examples, order: Array, again: set[str]) -> Examples:
    """The old signal with its channels in today's order, and silent where they are dead today.

    A change of strength that all motions share is the electrodes' contact, and is applied to the
    motions that were not recorded `again`. The others stay as they were: they may be from another
    arm position, which is worth knowing as it is.
    """
    everyday = old.everyday[order] if old.everyday.size else old.everyday
    old = replace(old, signal=old.signal[order], everyday=everyday)
    before, today = _log_patterns(old), _log_patterns(new)
    changes = [today[m] - before[m] for m in old.motions[1:] if m in today]
    if not changes:
        return old
    shared = np.median(changes, axis=0)
    alive = (shared >= -7)[:, None]
    contact = np.exp(np.clip(shared, -1, 1))[:, None] if len(changes) >= 3 else 1
    labels = old.spans[:, 2].tolist()
    pieces = [
        piece * alive * (contact if label and old.motions[label] not in again else 1)
        for piece, label in zip(old.pieces(), labels, strict=True)
    ]
    return old.made_of(pieces, labels)


def _log_patterns(examples: Examples) -> dict[str, Array]:
    pieces, labels = examples.pieces(), examples.spans[:, 2]
    return {
        examples.motions[k]: np.log(
            np.mean([np.abs(pieces[i]).mean(axis=1) for i in np.flatnonzero(labels == k)], axis=0)
            + 1e-9
        )
        for k in np.unique(labels)
    }
