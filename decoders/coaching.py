"""Coaching: how well a calibration separates each motion, and what the person might try next."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.signal import butter, sosfilt

from decoders.errors import InputError
from decoders.phrases import _, named, sentence
from decoders.recording import REST, Array, Recording, runs_of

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


def rises_of(recording: Recording, relative: bool = False) -> dict[str, float]:
    """How far each cued motion's strongest channel rose above rest, in the device's units.

    A `relative` rise is a multiple of that channel's spread at rest, so no gain changes it.
    """
    windows = _levels(recording)
    levels = {index: np.median(level, axis=0) for index, level in windows.items()}
    rest, unit = levels.pop(0, 0), 1.0
    if relative and 0 in windows:
        unit = rest - np.percentile(windows[0], 16, axis=0) + 1e-30
    return {
        recording.motions[index]: float(((level - rest) / unit).max())
        for index, level in levels.items()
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


SHORTEST_CUE_S = 0.5
# Two Gaussian classes at these separabilities are mixed up in about 2% and 10% of windows.
GOOD_SEPARABILITY, FAIR_SEPARABILITY = 2.0, 1.3
GOOD_SCORE, FAIR_SCORE = 0.7, 0.4
GOOD_RECALL, FAIR_RECALL = 0.85, 0.6
UNSTEADY = 3.0  # repetitions this far apart look like different motions
ONE_SENSOR = _("One electrode cannot tell motions apart. Add more, or use direct control.")

Confusion = Mapping[tuple[str, str], float]


@dataclass(frozen=True)
class Rating:
    """Both distances are half a Mahalanobis distance between patterns of log amplitude.

    `separability` is to the `nearest` other motion or rest: more is better. `repeatability` is
    between the motion's own repetitions: less is better, and it is None with only one.
    """

    motion: str
    separability: float
    repeatability: float | None
    word: str
    score: float
    nearest: str


@dataclass(frozen=True)
class Advice:
    """`ratings` leaves out rest. `confused` is the closest pair, even when all is well."""

    ratings: tuple[Rating, ...]
    confused: tuple[str, str]
    tips: tuple[str, ...]
    redo: tuple[str, ...]


def coach(recording: Recording, confusion: Confusion | None = None) -> Advice:
    """Rate a calibration. `confusion` counts a test's decisions by (asked, decided)."""
    repetitions = _repetitions(recording)
    patterns = {motion: np.concatenate(parts) for motion, parts in repetitions.items()}
    if len(patterns) < 2:
        raise InputError(
            _("The coach needs rest and at least one motion."), _("Record a calibration.")
        )
    apart = {(a, b): half_distance(patterns[a], patterns[b]) for a, b in combinations(patterns, 2)}
    # On one envelope two motions differ only in effort, however far apart they were recorded.
    effort_only = recording.envelope and len(recording.channels) == 1 and len(patterns) > 2
    if effort_only:
        apart |= {pair: 0.0 for pair in apart if REST not in pair}
    shares = _shares(confusion or {})
    ratings = tuple(
        _rate(motion, repetitions[motion], apart, shares) for motion in patterns if motion != REST
    )
    mixed = {(a, b): shares.get((a, b), 0) + shares.get((b, a), 0) for a, b in apart}
    first, second = max(apart, key=lambda pair: (mixed[pair], -apart[pair]))
    confused = (second, first) if first == REST else (first, second)
    weak = sorted((r for r in ratings if r.word != "good"), key=lambda r: r.score)
    if effort_only:
        return Advice(ratings, confused, (ONE_SENSOR,), ())
    troubled = apart[first, second] < GOOD_SEPARABILITY or mixed[first, second] > 1 - GOOD_RECALL
    redo = [motion for motion in confused if troubled and motion != REST]
    tips = _pair_tips(*confused, patterns, recording.channels) if troubled else []
    for rating in weak:
        if rating.motion not in redo:
            tips.append(_own_tip(rating, shares))
            redo += [rating.motion] * (rating.word == "poor")
    missing = [motion for motion in recording.motions[1:] if motion not in patterns]
    tips += [
        _("{motion} was not recorded. Record it now.", motion=sentence(_spoken(motion)))
        for motion in missing
    ]
    tips = tips or [_("Every motion is clear and distinct. You are ready to practise.")]
    return Advice(ratings, confused, tuple(tips), (*redo, *missing))


def half_distance(first: Array, second: Array) -> float:
    """Half the Mahalanobis distance between two sets of rows, under their mean covariance."""
    spread = np.mean([np.atleast_2d(np.cov(x.T, bias=True)) for x in (first, second)], axis=0)
    # Shrunk toward the diagonal: a short repetition has fewer windows than many channels need.
    shrink = min(1.0, len(spread) / (len(first) + len(second)))
    spread = (1 - shrink) * spread + np.diag(shrink * np.diag(spread) + 1e-4)
    gap = first.mean(axis=0) - second.mean(axis=0)
    return 0.5 * float(np.sqrt(gap @ np.linalg.solve(spread, gap)))


def _repetitions(recording: Recording) -> dict[str, list[Array]]:
    """Log amplitudes in the steady part of each cue: of each channel, then of each one's slope."""
    if recording.cue is None:
        return {}
    rate_hz = recording.rate_hz
    width = max(1, round(WINDOW_S * rate_hz))
    highpass = butter(2, min(20, rate_hz / 10), "highpass", fs=rate_hz, output="sos")
    levels: dict[int, list[Array]] = {}
    for start, stop, index in runs_of(recording.cue):
        if index < 0 or stop - start < max(2, SHORTEST_CUE_S * rate_hz):
            continue
        emg = np.nan_to_num(recording.emg[start:stop].astype(float), posinf=0, neginf=0)
        if not recording.envelope:
            emg = sosfilt(highpass, emg - emg[0], axis=0)
            # Decoders also part motions by their spectrum, which the slope's amplitude reflects.
            emg = np.hstack([emg, np.diff(emg, axis=0, prepend=0)])
        # People start late and stop late, so the first part of a cue belongs to the one before.
        total = np.cumsum(np.abs(emg[len(emg) // 3 : len(emg) - len(emg) // 20]), axis=0)
        level = (total[width:] - total[:-width])[:: max(1, width // 4)] / width
        if len(level):
            levels.setdefault(index, []).append(level)
    floor = 1e-4 * max((part.max() for parts in levels.values() for part in parts), default=0)
    return {
        recording.motions[index]: [np.log(part + (floor or 1.0)) for part in levels[index]]
        for index in sorted(levels)
    }


def _shares(confusion: Confusion) -> dict[tuple[str, str], float]:
    totals: dict[str, float] = {}
    for (asked, _decided), count in confusion.items():
        totals[asked] = totals.get(asked, 0) + count
    shares = {(asked, asked): 0.0 for asked, total in totals.items() if total}
    return shares | {pair: count / totals[pair[0]] for pair, count in confusion.items() if count}


def _rate(motion: str, repetitions: list[Array], apart: Confusion, shares: Confusion) -> Rating:
    others = {a if b == motion else b: far for (a, b), far in apart.items() if motion in (a, b)}
    nearest = min(others, key=others.__getitem__)
    between = [half_distance(a, b) for a, b in combinations(repetitions[-20:], 2)]
    marks = [0, FAIR_SCORE, GOOD_SCORE, 1]
    score = float(np.interp(others[nearest], [0, FAIR_SEPARABILITY, GOOD_SEPARABILITY, 4], marks))
    if (motion, motion) in shares:
        tested = np.interp(shares[motion, motion], [0, FAIR_RECALL, GOOD_RECALL, 1], marks)
        score = min(score, float(tested))
    word = "good" if score >= GOOD_SCORE else "fair" if score >= FAIR_SCORE else "poor"
    repeatability = float(np.mean(between)) if between else None
    return Rating(motion, others[nearest], repeatability, word, score, nearest)


def word_for(recall: float) -> str:
    """Rate a share of right decisions as "good", "fair" or "poor"."""
    return "good" if recall >= GOOD_RECALL else "fair" if recall >= FAIR_RECALL else "poor"


def _pair_tips(
    first: str, second: str, patterns: dict[str, Array], channels: tuple[str, ...]
) -> list[str]:
    a, b = (patterns[motion][:, : len(channels)] for motion in (first, second))
    lead = (a.mean(axis=0) - b.mean(axis=0)) / np.sqrt(a.var(axis=0) + b.var(axis=0) + 1e-4)
    most, least = int(lead.argmax()), int(lead.argmin())
    one, other, sensors = _spoken(first), _spoken(second), [*map(_sensor, channels)]
    if second == REST:
        faint = _(
            "{motion} is hard to tell from rest. Make it a little stronger, and let go fully in "
            "between.",
            motion=one,
        )
        where = _(
            "It shows best on {sensor}. Check that it sits firmly on the muscle that tightens.",
            sensor=sensors[most],
        )
        return [sentence(faint), where]
    alike = sentence(_("{one} and {other} look alike to the electrodes.", one=one, other=other))
    if most == least or lead[most] == lead[least]:
        return [alike, _("Make one of them gentle and the other firm, or add an electrode.")]
    if lead[most] > 0 > lead[least]:
        how = _(
            "Use the muscle under {here} more for {one}, and the one under {there} more for "
            "{other}.",
            here=sensors[most],
            one=one,
            there=sensors[least],
            other=other,
        )
    else:
        strong, soft, channel = (one, other, most) if lead[most] > 0 else (other, one, least)
        how = _(
            "They differ most at {sensor}. Tighten the muscle there for {one}, and keep it loose "
            "for {other}.",
            sensor=sensors[channel],
            one=strong,
            other=soft,
        )
    return [alike, how, _("A small change to one of them can help, such as spreading the fingers.")]


def _own_tip(rating: Rating, shares: Confusion) -> str:
    name, rival = sentence(_spoken(rating.motion)), rating.nearest
    wrong = {b: share for (a, b), share in shares.items() if a == rating.motion != b}
    if sum(wrong.values()) > 1 - GOOD_RECALL:
        rival = max(wrong, key=wrong.__getitem__)
    elif (rating.repeatability or 0) > UNSTEADY:
        return _(
            "{motion} changed from one try to the next. Keep the same posture and effort.",
            motion=name,
        )
    if rival == REST:
        return _("{motion} is faint. Make it a little stronger and hold it steady.", motion=name)
    return _(
        "{one} is close to {other}. Try to make them feel more different.",
        one=name,
        other=_spoken(rival),
    )


def _sensor(channel: str) -> str:
    number = re.fullmatch(r"(?:ch)?(\d+)", channel)
    return _("electrode {number}", number=number[1]) if number else channel


def _spoken(motion: str) -> str:
    return named(motion.replace("_", " "))
