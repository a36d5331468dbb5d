"""The motions of one session, by the names that its decoder uses."""

from collections.abc import Collection, Iterable

from avatar.arm.joints import REST_POSE, Pose, on_grid
from avatar.arm.motions import Motion, combine, parts_of, same_motion
from decoders.phrases import _
from decoders.recording import REST


class Repertoire:
    """The motions of a session, by name.

    `reach` is the share of each motion's full range that the arm covers.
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
