"""Named motions such as "hand open", their target poses, and motion set files.

Built-in poses come from assets/poses.toml, and a motion set's TOML file may add its own.
`canonical_name` and `same_motion` match the spellings found in recordings. A task looks up the
decoder's labels in a `Repertoire`, which holds the motions of one session.
"""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path

import msgspec

import assets
from avatar.arm.joints import JOINTS, NAMES, REST_POSE, Pose, on_grid, within_limits
from avatar.base.settings import find_preset, load_settings, presets
from decoders.decision import parts_of as parts_of
from decoders.errors import InputError, suggest, typed
from decoders.phrases import _
from decoders.recording import REST

_REST_SPELLINGS = (
    *("rest", "resting", "no motion", "no movement", "relax", "relaxed", "neutral"),
    *("idle", "nm", "hand rest", "rest state", "baseline", "no gesture", "no action"),
    *("nomotion", "none", "null", "rest position", "relaxation", "hand at rest"),
)


class PoseEntry(msgspec.Struct, frozen=True):
    """One pose in a motion set's file."""

    angles: dict[str, float]
    hint: str = ""
    opposite: str = ""
    aliases: tuple[str, ...] = ()


class SetFile(msgspec.Struct, frozen=True):
    """A motion set's TOML file."""

    version: int = 1
    title: str = ""
    motions: tuple[str, ...] = ()
    poses: dict[str, PoseEntry] = {}


@dataclass(frozen=True, eq=False)
class Motion:
    """A named motion, and the pose that it leads to."""

    name: str
    pose: Pose
    hint: str = ""
    opposite: str = ""


@dataclass(frozen=True)
class MotionSet:
    """A list of motions that are calibrated and used together."""

    name: str
    title: str
    motions: tuple[Motion, ...]


def canonical_name(text: str) -> str:
    """Our name for a usual spelling ("Flex Hand", "No Motion"); other text comes back as it is."""
    known = _library()
    if all(_spelling(part) in known for part in parts_of(text)):
        return " + ".join(known[_spelling(part)].name for part in parts_of(text))
    return text


def same_motion(one: str, other: str) -> bool:
    """Whether two names mean the same motion."""
    return one == other or _identity(one) == _identity(other)


def combine(name: str, parts: Iterable[Motion]) -> Motion:
    """Several motions at once: each moves its own joints."""
    parts = list(parts)
    pose = within_limits(REST_POSE + sum(part.pose - REST_POSE for part in parts))
    hints = [part.hint for part in parts if part.hint]
    return Motion(name, pose, " + ".join(hints))


def find_motions(names: Iterable[str], motion_set: str | Path = "") -> tuple[Motion, ...]:
    """Look up the `Motion` for each name, keeping the name as it is spelled.

    Args:
        names: Motion names. "a + b" combines two motions.
        motion_set: A set's name or file. Its poses come first, then the built-in ones, then those
            of any other known set.

    Raises:
        InputError: If a name has no pose.
    """
    own = _own_poses(find_preset("motions", motion_set)) if motion_set else {}
    return tuple(_find(name, {**_library(), **own}) for name in names)


def load_motion_set(name_or_file: str | Path) -> MotionSet:
    """A built-in motion set by its name, or one from a TOML file."""
    path = find_preset("motions", name_or_file)
    file = load_settings(path, SetFile)
    names = [name.strip() for name in file.motions or file.poses if canonical_name(name) != REST]
    if not names:
        raise InputError(
            f"{path} lists no motions.", 'Add a line such as motions = ["hand close"].'
        )
    if len({_identity(name) for name in names}) < len(names):
        raise InputError(f"{path} lists one motion twice.", "Remove the second.")
    return MotionSet(path.stem, file.title or path.stem, find_motions(names, path))


def motion_sets() -> list[str]:
    """The names of the shipped sets and the user's own."""
    return list(presets("motions"))


def single_motions() -> tuple[Motion, ...]:
    """Every built-in motion."""
    return tuple(dict.fromkeys(m for m in _library().values() if m.name != REST))


def _find(name: str, known: Mapping[str, Motion]) -> Motion:
    if found := known.get(_spelling(name)):
        return Motion(name, found.pose, found.hint, found.opposite)
    if len(parts_of(name)) > 1:
        return combine(name, (_find(part, known) for part in parts_of(name)))
    for path in presets("motions").values():
        if _spelling(name) in (own := _own_poses(path)):
            return _find(name, own)
    raise InputError(
        f"The motion '{name}' has no pose.",
        typed("Give it one in a motion set (--motions FILE, see docs/motions.md) or rename it."),
        suggest(name, [m.name for m in single_motions()]),
    )


@lru_cache(maxsize=1024)
def _identity(name: str) -> frozenset[str]:
    return frozenset(_spelling(canonical_name(part)) for part in parts_of(name))


@lru_cache(maxsize=1024)  # the table's hints ask at every step
def _spelling(text: str) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).casefold()
    return " ".join(sorted(re.findall(r"[^\W_]+|\+", spaced))) or text


@cache
def _library() -> dict[str, Motion]:
    rest = Motion(REST, REST_POSE, "Let your arm go loose")
    known = {_spelling(text): rest for text in _REST_SPELLINGS}
    return known | _own_poses(assets.FOLDER / "poses.toml")


def _own_poses(path: Path) -> dict[str, Motion]:
    known = {}
    for name, entry in load_settings(path, SetFile).poses.items():
        motion = Motion(name, _pose(entry.angles, f"{path}, '{name}'"), entry.hint, entry.opposite)
        for text in (name, *entry.aliases):
            known[_spelling(text)] = known[text.casefold().replace(" ", "")] = motion
    return known


def _pose(angles_deg: Mapping[str, float], place: str) -> Pose:
    pose = REST_POSE.copy()
    for key, angle_deg in angles_deg.items():
        name = key.strip().lower().replace(" ", "_")
        if name not in NAMES:
            raise InputError(f"{place}: '{key}' is not a joint.", suggest(key, NAMES))
        joint = JOINTS[NAMES.index(name)]
        if not joint.low_deg <= angle_deg <= joint.high_deg:
            raise InputError(
                f"{place}: {name} = {angle_deg:g} is past the joint's limit.",
                f"Give {joint.low_deg:g} to {joint.high_deg:g} degrees.",
            )
        pose[NAMES.index(name)] = angle_deg
    if (pose == REST_POSE).all():
        raise InputError(f"{place}: this is the rest pose.", "Move at least one joint.")
    pose.flags.writeable = False
    return pose


class Repertoire:
    """Lookup table from motion names to motions and target poses, for one session.

    Args:
        motions: The session's motions. Rest is always added.
        reach: The share of each motion's full range that the arm covers.
    """

    def __init__(self, motions: Iterable[Motion], reach: float = 1.0) -> None:
        self.motions = tuple(motion for motion in motions if motion.name != REST)
        self._reach = reach
        self._by_name = {motion.name: motion for motion in self.motions}
        self._by_name[REST] = Motion(REST, REST_POSE, _("Let your arm go loose"))
        self._poses: dict[str, Pose] = {REST: REST_POSE}

    def __getitem__(self, name: str) -> Motion:
        """Combinations are made on demand; a motion without a pose leaves the arm at rest."""
        if name not in self._by_name:
            known = [self._by_name[part] for part in parts_of(name) if part in self._by_name]
            self._by_name[name] = combine(name, known)
        return self._by_name[name]

    def pose(self, name: str) -> Pose:
        """A motion's pose, scaled by `reach`.

        It is the same array each time, because `Trajectory` tells a new goal by identity.
        """
        if name not in self._poses:
            self._poses[name] = on_grid(REST_POSE + self._reach * (self[name].pose - REST_POSE))
        return self._poses[name]

    def pairs(self, among: Collection[str] | None = None) -> list[tuple[Motion, Motion]]:
        """The single motions that oppose each other; with `among`, only those of these names."""
        motions = [motion for motion in self.motions if among is None or motion.name in among]
        return [
            (one, other)
            for index, one in enumerate(motions)
            for other in motions[index + 1 :]
            if same_motion(one.opposite, other.name) or same_motion(other.opposite, one.name)
        ]
