"""Another day: how the electrodes have moved, whether a decoder still fits, and refreshing it."""

from dataclasses import dataclass, replace

import numpy as np

from decoders.decoder import Decoder, FitCheck
from decoders.errors import InputError
from decoders.pattern.decoder import PatternDecoder
from decoders.pattern.examples import Examples, checked_cue, fit_conditioning, prepare
from decoders.pattern.readout import Validation
from decoders.pattern.training import fit
from decoders.phrases import _, join, named
from decoders.recording import REST, Array, Recording
from decoders.signal.windows import width_of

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


GOOD_ACCURACY, WORST_MOTION = 0.85, 0.7
TODAY = 0.65  # today's share of the training windows of a motion that was recorded again
HALF_S = 6.0  # of such a motion that is remembered from today, and as much from before
MISLEADING = 0.5  # likeness below which a motion's old signal is dropped


def refresh(decoder: PatternDecoder, recording: Recording) -> PatternDecoder:
    """A new decoder from an earlier one and a short recording of some or all motions."""
    cue, conditioning = checked_cue(recording), decoder.conditioning
    if not (cue > 0).any():
        raise InputError(
            _("This recording has only rest."), _("Record one repetition of each motion.")
        )
    if (cue == 0).sum() >= 2 * recording.rate_hz:  # enough to find today's hum and offsets
        today = fit_conditioning(recording, decoder.plan.settings.mains)
        conditioning = replace(today, unit=conditioning.unit)
    new = prepare(recording, conditioning)
    moved = align(decoder.memory, new)
    if not 1 / 3 < moved.gain < 3:  # another amplifier setting or unit, not another effort
        conditioning = replace(conditioning, unit=conditioning.unit * moved.gain)
        new = replace(new, signal=new.signal / moved.gain, everyday=new.everyday / moved.gain)
    plan, window_s = decoder.plan, decoder.plan.window_s
    long_enough = new.spans[:, 1] - new.spans[:, 0] >= 2 * width_of(window_s, new.rate_hz)
    again = {new.motions[k] for k in new.spans[long_enough, 2]}
    if not again - {REST}:
        raise InputError(
            _("No motion is held long enough."), _("Record again, holding each for 2 s.")
        )
    old = brought_forward(decoder.memory, new, moved.order, again)
    # A weak motion has a vague pattern, so on its own it must be plainly contrary to be dropped.
    rewired = moved.likeness and np.mean(list(moved.likeness.values())) < MISLEADING
    dropped = {m for m in again if moved.likeness.get(m, 1) < (MISLEADING if rewired else 0)}
    motions = tuple(dict.fromkeys([*old.motions, *(m for m in new.motions if m in again)]))
    untouched, both = set(old.motions) - again, again - dropped
    everyday = [e for e in (old.everyday[:, : 0 if rewired else None], new.everyday) if e.size]
    pooled = _pooled(motions, everyday, [(old, untouched | both), (new, again)])
    halves = [(old.excerpt(window_s, HALF_S), both), (new.excerpt(window_s, HALF_S), again)]
    memory = _pooled(motions, everyday, [(old, untouched), *halves]).excerpt(window_s)
    if not decoder.envelope:  # an envelope has too few features to spare any
        plan = replace(plan, classifier=plan.classifier.across_days())
    described = replace(
        recording, rate_hz=decoder.rate_hz, simulated=decoder.simulated or recording.simulated
    )
    todays = sum(new.motions[k] in again for k in new.spans[:, 2])
    pooled = _favouring_last(pooled, todays)
    earlier = Validation(None, decoder.sharpness, decoder.held_out_novelty, decoder.held_out_false)
    return fit(plan, pooled, conditioning, described, decoder.seed, earlier, memory)


def _pooled(
    motions: tuple[str, ...], everyday: list[Array], sources: list[tuple[Examples, set[str]]]
) -> Examples:
    """The repetitions of the wanted motions of each source, in that order."""
    kept = [
        (piece, motions.index(source.motions[k]))
        for source, wanted in sources
        for piece, k in zip(source.pieces(), source.spans[:, 2], strict=True)
        if source.motions[k] in wanted
    ]
    pieces, labels = map(list, zip(*kept, strict=True))
    joined = np.concatenate(everyday, axis=1) if everyday else np.zeros((0, 0))
    return replace(sources[0][0].made_of(pieces, labels), motions=motions, everyday=joined)


def _favouring_last(examples: Examples, count: int) -> Examples:
    """The last `count` repetitions, listed often enough to make up `TODAY` of each motion."""
    old, new = examples.spans[:-count], examples.spans[-count:]
    old_length, new_length = (
        np.bincount(spans[:, 2], spans[:, 1] - spans[:, 0], len(examples.motions))[new[:, 2]]
        for spans in (old, new)
    )
    times = np.round(TODAY / (1 - TODAY) * old_length / new_length).clip(1, 50).astype(int)
    return replace(examples, spans=np.concatenate([old, new.repeat(times, axis=0)]))


def check_motions(decoder: Decoder, recording: Recording) -> FitCheck:
    """Whether a decoder of any kind names each cued motion, and rest, often enough."""
    new, stream = prepare(recording, fit_conditioning(recording, "auto")), decoder.stream()
    decisions = stream.push(recording.emg)
    samples = np.array([decision.sample for decision in decisions])
    decided = np.array([decision.motion for decision in decisions], str)
    wanted = np.full(len(samples), -1)
    for start, stop, label in new.spans:
        settled = start + min(0.3 * new.rate_hz, (stop - start) / 2)
        wanted[(samples > settled) & (samples <= stop)] = label
    shares = {
        motion: float(np.mean(decided[wanted == label] == motion))
        for label, motion in enumerate(new.motions)
        if motion in decoder.motions and (wanted == label).any()
    }
    if not set(shares) - {decoder.motions[0]}:
        raise InputError(
            _("The check holds none of the calibrated motions."), _("Cue two or three of them.")
        )
    accuracy, worst = float(np.mean(list(shares.values()))), min(shares, key=shares.__getitem__)
    stale, advice = accuracy < GOOD_ACCURACY or shares[worst] < WORST_MOTION, []
    if stream.dead_channels:
        names = ", ".join(decoder.channels[channel] for channel in stream.dead_channels)
        advice.append(_("Check the contact of {channels}.", channels=names))
    misses = _("The arm often misses {motion}. Refresh: each motion once.", motion=named(worst))
    advice.append(misses if stale else _("The calibration still fits."))
    return FitCheck(accuracy, stale, None, join(advice, " "), shares)


def check_fit(decoder: PatternDecoder, recording: Recording) -> FitCheck:
    """Whether a decoder still fits, and how far an armband has turned."""
    check = check_motions(decoder, recording)
    moved, advice = align(decoder.memory, prepare(recording, decoder.conditioning)), []
    if moved.flipped:
        advice.append(_("If this is an armband, it seems to be on the other way round."))
    elif moved.turned_deg and abs(moved.turned_deg) >= 180 / len(decoder.channels):
        advice.append(
            _(
                "If this is an armband, it has turned by about {angle:.0f}°.",
                angle=abs(moved.turned_deg),
            )
        )
    return replace(check, turned_deg=moved.turned_deg, advice=join([*advice, check.advice], " "))
