"""Electrode placement guide: a muscle and a place on the skin for each EMG channel.

`sites_for` picks the muscles that drive the chosen motions, and `reference_for` places the
reference electrode. The set-up screens describe each `Placement`, and `avatar.ui.render.overlays`
marks it on the figure.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from avatar.arm.joints import NAMES, REST_POSE
from avatar.arm.motions import Motion
from decoders.phrases import _

_RING_FROM_CHANNELS = 8
_RING_HOLDS = 12
_MOVED_DEG = 10


@dataclass(frozen=True)
class Placement:
    """Where one electrode goes."""

    number: int  # the channel, counted from 1; 0 is the reference
    muscle: str
    place: str
    segment: str  # "torso", "upper_arm" or "forearm"
    along: float  # 0 at the segment's upper end, 1 at its lower end
    # Around a hanging segment: 0 is the front (the thumb side), 90 the inner (palm) side.
    around_deg: float
    feel: str = ""  # what to do so that the muscle can be felt
    ring: int = 0  # counted from 1 at the elbow, for an electrode in a ring


def _site(muscle: str, place: str, segment: str, along: float, around_deg: float) -> Placement:
    return Placement(0, muscle, place, segment, along, around_deg)


_BICEPS = _site("Biceps brachii", _("Front of the upper arm, on the bulge"), "upper_arm", 0.66, 0)
_TRICEPS = _site(
    "Triceps brachii", _("Back of the upper arm, halfway down"), "upper_arm", 0.58, 200
)
_FRONT_DELTOID = _site("Anterior deltoid", _("Front of the shoulder"), "upper_arm", 0.1, 345)
_SIDE_DELTOID = _site("Middle deltoid", _("Outer side of the shoulder"), "upper_arm", 0.17, 275)
_REAR_DELTOID = _site("Posterior deltoid", _("Back of the shoulder"), "upper_arm", 0.1, 205)
_PECTORAL = _site("Pectoralis major", _("Upper chest, in from the armpit"), "torso", 0.12, 320)
_INFRASPINATUS = _site("Infraspinatus", _("On the shoulder blade"), "torso", 0.14, 208)
_WRIST_FLEXOR = _site(
    "Flexor carpi radialis", _("Palm side of the forearm, a third down"), "forearm", 0.33, 75
)
_WRIST_EXTENSOR = _site(
    "Extensor carpi radialis",
    _("Back of the forearm, thumb side, near the elbow"),
    "forearm",
    0.22,
    320,
)
_ULNAR_FLEXOR = _site(
    "Flexor carpi ulnaris", _("Palm side of the forearm, little-finger edge"), "forearm", 0.3, 135
)
_ULNAR_EXTENSOR = _site(
    "Extensor carpi ulnaris", _("Back of the forearm, little-finger edge"), "forearm", 0.42, 225
)
_FINGER_FLEXOR = _site(
    "Flexor digitorum superficialis",
    _("Palm side of the forearm, past halfway"),
    "forearm",
    0.56,
    100,
)
_FINGER_EXTENSOR = _site(
    "Extensor digitorum", _("Middle of the back of the forearm"), "forearm", 0.36, 270
)
_PRONATOR = _site(
    "Pronator teres", _("Palm side, just below the elbow crease"), "forearm", 0.17, 55
)
_SUPINATOR = _site(
    "Supinator", _("Back of the forearm, just below the elbow"), "forearm", 0.12, 275
)
_THUMB_FLEXOR = _site(
    "Flexor pollicis longus", _("Palm side, thumb edge, above the wrist"), "forearm", 0.74, 50
)
_THUMB_EXTENSOR = _site(
    "Abductor pollicis longus",
    _("Back of the forearm, thumb edge, two thirds down"),
    "forearm",
    0.7,
    310,
)

_UPPER = (
    _BICEPS,
    _TRICEPS,
    _FRONT_DELTOID,
    _SIDE_DELTOID,
    _REAR_DELTOID,
    _PECTORAL,
    _INFRASPINATUS,
)
_FOREARM = (
    *(_WRIST_FLEXOR, _WRIST_EXTENSOR, _ULNAR_FLEXOR, _FINGER_EXTENSOR),
    *(_FINGER_FLEXOR, _ULNAR_EXTENSOR, _PRONATOR),
)
# The muscle that raises each joint's angle, and the one that lowers it.
_MOVERS = {
    "elbow_flexion": (_BICEPS, _TRICEPS),
    "shoulder_flexion": (_FRONT_DELTOID, _REAR_DELTOID),
    "shoulder_abduction": (_SIDE_DELTOID, _PECTORAL),
    "wrist_flexion": (_WRIST_FLEXOR, _WRIST_EXTENSOR),
    "index_flexion": (_FINGER_FLEXOR, _FINGER_EXTENSOR),
    "middle_flexion": (_FINGER_FLEXOR, _FINGER_EXTENSOR),
    "ring_flexion": (_FINGER_FLEXOR, _FINGER_EXTENSOR),
    "little_flexion": (_FINGER_FLEXOR, _FINGER_EXTENSOR),
    "wrist_deviation": (_WRIST_EXTENSOR, _ULNAR_FLEXOR),
    "forearm_pronation": (_PRONATOR, _SUPINATOR),
    "thumb_flexion": (_THUMB_FLEXOR, _THUMB_EXTENSOR),
}
# What lies under a ring on the thick of the forearm, every 45° from the thumb side.
_UNDER_RING = (
    ("Brachioradialis", _("Thumb side")),
    ("Pronator teres", _("Palm side, thumb edge")),
    ("Flexor carpi radialis", _("Palm side")),
    ("Flexor carpi ulnaris", _("Palm side, lower edge")),
    ("Flexor digitorum profundus", _("Little-finger side")),
    ("Extensor carpi ulnaris", _("Back, lower edge")),
    ("Extensor digitorum", _("Back of the arm")),
    ("Extensor carpi radialis", _("Back, thumb edge")),
)


# What to try while a finger rests on the muscle. The same effort works with a missing hand.
_FEEL = {
    _BICEPS: _("Try to bend your elbow"),
    _TRICEPS: _("Try to straighten your elbow"),
    _FRONT_DELTOID: _("Lift your arm forward"),
    _SIDE_DELTOID: _("Lift your arm out to the side"),
    _REAR_DELTOID: _("Draw your arm back"),
    _PECTORAL: _("Press your arm against your side"),
    _INFRASPINATUS: _("Turn your arm outward"),
    _WRIST_FLEXOR: _("Try to bend your wrist inward"),
    _WRIST_EXTENSOR: _("Try to bend your wrist back"),
    _ULNAR_FLEXOR: _("Try to bend your wrist toward the little finger"),
    _ULNAR_EXTENSOR: _("Try to lift your wrist toward the little finger"),
    _FINGER_FLEXOR: _("Try to make a fist"),
    _FINGER_EXTENSOR: _("Try to spread your fingers"),
    _PRONATOR: _("Try to turn your palm down"),
    _SUPINATOR: _("Try to turn your palm up"),
    _THUMB_FLEXOR: _("Try to bend your thumb"),
    _THUMB_EXTENSOR: _("Try to give a thumbs up"),
}
_LOWEST_ON_RESIDUAL = {"forearm": 0.42, "upper_arm": 0.64}  # clear of the limb's end and its scar
# Below the elbow, the muscles that lay far down the forearm give way to their upper neighbours.
_BELOW_ELBOW = {
    _FINGER_FLEXOR: _WRIST_FLEXOR,
    _THUMB_FLEXOR: _PRONATOR,
    _THUMB_EXTENSOR: _FINGER_EXTENSOR,
}
_RESIDUAL_PLACES = {
    _WRIST_FLEXOR: _("Palm side, on the bulge below the elbow"),
    _FINGER_EXTENSOR: _("Back of the forearm, on the bulge below the elbow"),
}
_OPENERS = (_WRIST_EXTENSOR, _FINGER_EXTENSOR, _THUMB_EXTENSOR, _SUPINATOR, _ULNAR_EXTENSOR)
_UNDER_UPPER_RING = (
    ("Biceps brachii", _("Front of the upper arm")),
    ("Biceps brachii", _("Inner side of the upper arm")),
    ("Triceps brachii", _("Back of the upper arm")),
    ("Brachialis", _("Outer side of the upper arm")),
)


def _rings(count: int, along: tuple[float, float], segment: str = "forearm") -> list[Placement]:
    """Evenly spaced around a segment, in as few rings as will hold them."""
    under = _UNDER_RING if segment == "forearm" else _UNDER_UPPER_RING
    ring_count = -(-count // _RING_HOLDS)
    step = min(0.18, (along[1] - along[0]) / max(ring_count - 1, 1))
    sites = []
    for ring, members in enumerate(np.array_split(np.arange(count), max(ring_count, 1))):
        for position in range(len(members)):
            share = position / len(members)
            muscle, side = under[round(share * len(under)) % len(under)]
            where = along[0] + ring * step
            sites.append(Placement(0, muscle, side, segment, where, 360 * share, ring=ring + 1))
    return sites


def _prime_movers(motions: Sequence[Motion]) -> list[Placement]:
    """The muscles that the motions need, with each motion's main one first."""
    ranked = []
    for motion in motions:
        move = dict(zip(NAMES, motion.pose - REST_POSE, strict=True))
        joints = [joint for joint in _MOVERS if abs(move[joint]) > _MOVED_DEG]
        for rank, joint in enumerate(joints):
            muscle = _MOVERS[joint][int(move[joint] < 0)]
            ranked.append(((rank, list(_MOVERS).index(joint), move[joint] < 0), muscle))
    return [muscle for _rank, muscle in sorted(ranked, key=lambda entry: entry[0])]


def _remaining(site: Placement, limb: str) -> Placement:
    """The muscle that stands in for one that the limb no longer has."""
    if limb == "above elbow" and site not in _UPPER:
        return _TRICEPS if site in _OPENERS else _BICEPS
    return _BELOW_ELBOW.get(site, site) if limb == "below elbow" else site


def _described(site: Placement, limb: str, needed: Sequence[Placement]) -> Placement:
    """A stand-in on the forearm is felt for with the motion that will be asked of it."""
    meant = (each for each in needed if limb == "below elbow" and _remaining(each, limb) == site)
    described = replace(site, feel=_FEEL[next(meant, site)])
    if (limb, site.segment) not in (("below elbow", "forearm"), ("above elbow", "upper_arm")):
        return described
    along = min(site.along, _LOWEST_ON_RESIDUAL[site.segment])
    return replace(described, along=along, place=_RESIDUAL_PLACES.get(site, site.place))


def sites_for(
    motions: Sequence[Motion], channel_count: int, limb: str = "intact"
) -> tuple[Placement, ...]:
    """Recommend an electrode site for each channel, the most useful first.

    Channels left over are spaced in rings around the limb. With eight or more channels and only
    forearm muscles to record, all of them are.

    Args:
        motions: The motions to be decoded.
        channel_count: The number of EMG channels.
        limb: "intact", "below elbow" or "above elbow". A remaining muscle replaces a missing one.

    Returns:
        One placement for each channel, numbered from 1.
    """
    needed = _prime_movers(motions)
    movers = [_remaining(site, limb) for site in needed]
    upper = limb == "above elbow" or any(site in _UPPER for site in movers)
    lower = any(site not in _UPPER for site in movers)
    if not upper and channel_count >= _RING_FROM_CHANNELS:
        named = []
    else:
        if not upper:
            others: tuple[Placement, ...] = _FOREARM
        elif lower:
            others = (_BICEPS, _TRICEPS, *_FOREARM[:2], *_UPPER, *_FOREARM)
        else:
            others = _UPPER
        named = list(dict.fromkeys([*movers, *(_remaining(site, limb) for site in others)]))
    sites = [_described(site, limb, needed) for site in named[:channel_count]]
    spare = channel_count - len(sites)
    if limb == "above elbow":
        sites += _rings(spare, (0.5, 0.63), "upper_arm")
    elif limb == "below elbow":
        sites += _rings(spare, (0.26, 0.41))
    else:
        sites += _rings(spare, (0.64, 0.9) if named and lower else (0.28, 0.8))
    return tuple(replace(site, number=number) for number, site in enumerate(sites, 1))


def reference_for(limb: str = "intact") -> Placement:
    """Where the reference electrode goes, for devices that have one: on bone, away from muscle."""
    if limb == "above elbow":
        return Placement(
            0, "Acromion", _("On the bony tip of the shoulder"), "upper_arm", -0.08, 300
        )
    return Placement(0, "Olecranon", _("On the bony tip of the elbow"), "forearm", 0.0, 180)
