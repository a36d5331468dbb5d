"""Direct control in use: what tasks need of it, and what is amiss with its sites, with the cure."""

from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from avatar.arm.motions import Repertoire, find_motions, load_motion_set, same_motion
from avatar.tasks.info import TaskInfo
from avatar.tasks.presets import about
from avatar.tasks.protocol import TaskProtocol
from decoders.decoder import Controls
from decoders.direct import decoder as wording
from decoders.direct.decoder import DirectDecoder
from decoders.errors import InputError, Problem, typed
from decoders.phrases import _
from decoders.recording import Array

if TYPE_CHECKING:
    from decoders import Decoder

# The joints that a switch goes on to, where a test needs more than the muscles' own.
SPARE_PAIRS = (
    ("pronation", "supination"),
    ("hand close", "hand open"),
    ("wrist flexion", "wrist extension"),
)


def lacking(task: TaskInfo, controls: Controls | None, joints: int = 1) -> Problem | None:
    """Why a task cannot be done with these controls, or by a decoder that has none."""
    if not controls:
        cure = typed("Train a decoder with --decoder direct.", "fitting")
        return Problem(_("This needs direct control."), cure) if task.sites else None
    if task.sites > len(controls.sites):
        return Problem(_("This needs two electrodes."))
    axes = _axes(task, joints)
    if (task.switches or axes > 1) and controls.switch == "none":
        cure = typed('Train one with --decoder "direct?switch=cocontraction".', "fitting")
        return Problem(_("This needs a way to switch."), cure)
    if axes and len(controls.sites) == 1 and controls.one_site == "closes":
        return Problem(_("A hand that closes by itself cannot stay on a target."))
    if axes > 1 and controls.switch == "hold":
        return Problem(
            _("Holding open would undo each move before it switches."),
            typed("Use switch=cocontraction or switch=double.", "fitting"),
        )
    return None


def with_gesture(decoder: "Decoder", protocol: TaskProtocol) -> "Decoder":
    """The decoder, with the usual gesture for this one task if it needs one and has none."""
    task = about(protocol)
    needed = task.switches or _axes(task, protocol.value("joints", 1)) > 1
    return decoder.with_switching() if needed else decoder


def steerable(protocol: TaskProtocol, decoder: "Decoder | None") -> tuple[list[str], list[str]]:
    """The motions to ask of this decoder, and those among them that only a switch can reach.

    With direct control, the same two muscles steer every pair of opposite motions in turn.
    """
    task, controls = about(protocol), decoder.controls if decoder else None
    if problem := lacking(task, controls, joints := protocol.value("joints", 1)):
        raise InputError(problem)
    if controls and task.sites:
        return list(controls.motions), []
    if not (controls and task.pairs and controls.switch in ("cocontraction", "double")):
        return list(protocol.motions), []
    names = list(protocol.motions)
    if protocol.motion_set and not names:
        names = [motion.name for motion in load_motion_set(protocol.motion_set).motions]
    names = names or list(controls.motions)
    for pair in SPARE_PAIRS:
        found = len(Repertoire(find_motions(names, protocol.motion_set)).pairs())
        if found < _axes(task, joints) and not any(
            same_motion(one, name) for one in pair for name in names
        ):
            names += pair
    own = controls.motions
    others = [name for name in names if not any(same_motion(name, one) for one in own)]
    return names, others


def _axes(task: TaskInfo, joints: int) -> int:
    return max(task.pairs, joints if task.many_joints else 0)


RESTING = -1  # what was asked for, beside a site's index
REACTION_S = 1.0  # after a cue, what the muscles do says nothing about it
RECENT_S, NEVER_RESTS_S = 12.0, 8.0
FOLLOWING_SHARE, WEAK, SILENT = 0.6, 0.3, 0.05
LEAST_RANGE = 0.1  # between a threshold and the level for full speed
SWAPPED_SHARE = 0.2
_LEAST_S = 0.5


@dataclass(frozen=True)
class FittingAdvice:
    """A problem. Where settings can cure it, `cure` gives the better decoder."""

    problem: Problem
    button: str = ""
    cure: Callable[[DirectDecoder], DirectDecoder] | None = None


def with_site(decoder: DirectDecoder, site: int, key: str, value: float) -> DirectDecoder:
    """A copy with one site's `gain`, `on` or `full` as near to a value as the others allow."""
    sites = decoder.controls.sites
    values = {name: [getattr(one, name) for one in sites] for name in ("gain", "on", "full")}
    low, high = {
        "gain": (0.1, 10.0),
        "on": (0.02, sites[site].full - LEAST_RANGE),
        "full": (sites[site].on + LEAST_RANGE, 1.1),
    }[key]
    values[key][site] = round(max(min(value, high), low), 2)
    # A threshold that training chose would move with `full`, unless it is spelled out too.
    return decoder.adjusted(
        **{name: values[name] for name in {key, "on" if key == "full" else key}}
    )


class Observer:
    """Keeps the levels of a guided check, and of the last seconds of free play."""

    def __init__(self) -> None:
        self._cued: dict[int, list[tuple[float, ...]]] = {}
        self._recent: deque[tuple[float, ...]] = deque()
        self._asked: int | None = None
        self._asked_s = 0.0

    def add(self, time_s: float, levels: Sequence[float], asked: int | None) -> None:
        """Take the levels at a gain of 1. `asked` is a site, `RESTING`, or None in free play."""
        if asked != self._asked:
            self._asked, self._asked_s = asked, time_s
        if asked is not None and time_s - self._asked_s >= REACTION_S:
            self._cued.setdefault(asked, []).append(tuple(levels))
        self._recent.append((time_s, *levels))
        while self._recent[0][0] < time_s - RECENT_S:
            self._recent.popleft()

    def findings(self, decoder: DirectDecoder) -> list[FittingAdvice]:
        """What is amiss with these settings, the most serious first."""
        gains = np.array([site.gain for site in decoder.controls.sites])
        cued = {asked: np.array(rows) * gains for asked, rows in self._cued.items()}
        recent = np.array(self._recent).reshape(-1, 1 + len(gains))
        times_s, levels = recent[:, 0], recent[:, 1:] * gains
        if len(gains) == 2 and 0 in cued and 1 in cued and _swapped(cued[0], cued[1]):
            cause = _("The two leads are swapped: closing opens, and opening closes.")
            problem = Problem(cause, kind="swapped")
            return [FittingAdvice(problem, _("Swap them"), DirectDecoder.swapped)]
        found: list[FittingAdvice | None] = []
        for site in range(len(gains)):
            rest = np.percentile(cued[RESTING][:, site], 75) if RESTING in cued else 0.0
            if len(times_s) and times_s[-1] - times_s[0] >= NEVER_RESTS_S:
                rest = max(
                    rest, np.percentile(levels[times_s > times_s[-1] - NEVER_RESTS_S, site], 5)
                )
            found.append(_tense(decoder, site, float(rest)))
        weak = [_weak(decoder, k, cued[k]) if k in cued else None for k in range(len(gains))]
        if len(weak) == 2 and all(one and one.cure for one in weak):
            # Raising one gain at a time would upset the balance between the two.
            cause = _("Both muscles are weaker than when they were measured.")
            return [*filter(None, found), FittingAdvice(Problem(cause, kind="weak"))]
        for site in range(len(gains)):
            found.append(weak[site])
            if len(gains) == 2:
                working = cued.get(site, _working(decoder, site, times_s, levels))
                found.append(_follows(decoder, site, working))
        return [finding for finding in found if finding]


def _swapped(closing: Array, opening: Array) -> bool:
    """Whether the closing site has clearly less of the signal in closing than in opening.

    Which site leads is not enough: a fist often raises both alike.
    """
    middles = np.array([np.median(closing, axis=0), np.median(opening, axis=0)]).clip(0)
    if middles.max(axis=1).min() <= SILENT:
        return False
    shares = middles[:, 0] / middles.sum(axis=1)
    return bool(shares[1] - shares[0] > SWAPPED_SHARE)


def _working(decoder: DirectDecoder, site: int, times_s: Array, levels: Array) -> Array:
    """The steps of free play in which a site leads, if that lasts too long to be a switch."""
    leads = levels[:, site] > np.maximum(levels[:, 1 - site], 2 * decoder.controls.sites[site].on)
    long_enough = len(times_s) and leads.mean() * (times_s[-1] - times_s[0]) > 4 * _LEAST_S
    return levels[leads] if long_enough else levels[:0]


def _raised(decoder: DirectDecoder, site: int, level: float) -> Callable[..., DirectDecoder] | None:
    """The cure that puts a threshold clear of a level, if there is room for that."""
    on = 1.5 * level
    if on > decoder.controls.sites[site].full - LEAST_RANGE:
        return None
    return lambda present: with_site(present, site, "on", on)


def _tense(decoder: DirectDecoder, site: int, rest: float) -> FittingAdvice | None:
    if rest <= decoder.controls.sites[site].on * (1 - decoder.options.hysteresis):
        return None
    cause = _(
        "The {muscle} stays tense at rest, and moves the hand.",
        muscle=wording.muscle_name(site, len(decoder.muscles)),
    )
    problem = Problem(cause, _("Support your arm, and let it go loose."), kind="tense rest")
    return FittingAdvice(problem, _("Raise its threshold"), _raised(decoder, site, rest))


def _weak(decoder: DirectDecoder, site: int, levels: Array) -> FittingAdvice | None:
    level, own = float(np.percentile(levels[:, site], 75)), decoder.controls.sites[site]
    muscle = wording.muscle_name(site, len(decoder.muscles))
    if level / own.gain < SILENT:
        cause = _("The {muscle} gave no signal.", muscle=muscle)
        return FittingAdvice(
            Problem(cause, _("Press its electrode down, and check again."), kind="weak")
        )
    if level >= max(WEAK, 1.2 * own.on):
        return None
    problem = Problem(_("The {muscle} barely moves the hand.", muscle=muscle), kind="weak")
    gain = own.gain * own.full / level
    return FittingAdvice(
        problem, _("Raise its gain"), lambda now: with_site(now, site, "gain", gain)
    )


def _follows(decoder: DirectDecoder, site: int, levels: Array) -> FittingAdvice | None:
    """Whether the other site rises with this one, far enough to fight it."""
    if not len(levels) or decoder.options.rule == "first":
        return None
    own, other = np.median(levels[:, [site, 1 - site]], axis=0).tolist()
    if other <= max(FOLLOWING_SHARE * own, decoder.controls.sites[1 - site].on):
        return None
    problem = wording.follows(1 - site)
    if other < WEAK and (cure := _raised(decoder, 1 - site, other)):
        return FittingAdvice(problem, _("Raise its threshold"), cure)
    return FittingAdvice(
        problem, _("Let the first one win"), lambda now: now.adjusted(rule="first")
    )
