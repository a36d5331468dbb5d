"""The way to the parking pose."""

from collections.abc import Sequence

from avatar.robots.mapping import JointMap

_NEAR_DEG = 10.0
_LOWEST_MM = 10.0  # a folded gripper all but rests on the table
_SLACK_MM = 2.0


class Route:
    """The poses that lead to parking. An arm with link lengths folds from its rest pose.

    A folded arm is nearer to the table and to itself than a following one may come, so the last
    leg has a `shortfall` of its own, which allows as much as the parking pose needs and no more.
    """

    def __init__(self, mapping: JointMap, start_deg: Sequence[float]) -> None:
        self._linkage = linkage = mapping.linkage
        park_deg = mapping.within_ranges([servo.parks_at_deg for servo in mapping.servos])
        self._stops_deg = [park_deg]
        if linkage is None:
            return
        # A narrow calibrated range can leave the folded gripper too low, so the wrist gives way.
        wrist = linkage.indices[-1]
        while (
            linkage.gaps_mm(park_deg)[0] < _LOWEST_MM
            and park_deg[wrist] - 1 >= mapping.ranges_deg[wrist][0]
        ):
            park_deg[wrist] -= 1
        table_mm, body_mm = (gap - _SLACK_MM for gap in linkage.gaps_mm(park_deg))
        needed_mm = linkage.needed_mm
        self._needed_mm = (max(min(table_mm, needed_mm[0]), 0.0), min(body_mm, needed_mm[1]))
        if any(abs(start_deg[i] - park_deg[i]) > _NEAR_DEG for i in linkage.indices[1:]):
            rest_deg = list(park_deg)
            for index in linkage.indices[1:]:
                rest_deg[index] = mapping.servos[index].offset_deg
            self._stops_deg.insert(0, mapping.within_ranges(rest_deg))

    def target_deg(self, commanded_deg: Sequence[float]) -> list[float]:
        """The pose to head for from here."""
        if len(self._stops_deg) > 1 and self._linkage:
            waypoint_deg = self._stops_deg[0]
            if all(abs(commanded_deg[i] - waypoint_deg[i]) < 2 for i in self._linkage.indices):
                del self._stops_deg[0]
        return self._stops_deg[0]

    def shortfall_mm(self, angles_deg: Sequence[float]) -> Sequence[float]:
        if self._linkage is None:
            return ()
        last_leg = len(self._stops_deg) == 1
        return self._linkage.shortfall_mm(angles_deg, self._needed_mm if last_leg else None)

    def ends_at(self, angles_deg: Sequence[float]) -> bool:
        pairs = zip(angles_deg, self._stops_deg[-1], strict=True)
        return all(abs(angle - park) < 0.1 for angle, park in pairs)


def rests(mapping: JointMap, measured_deg: Sequence[float]) -> bool:
    """Whether the arm lies in a pose from which, by its profile, it cannot fall."""
    linkage = mapping.linkage
    if not (linkage and linkage.arm.rests_when_parked and measured_deg):
        return False
    servos = mapping.servos
    folded = all(
        abs(measured_deg[i] - servos[i].parks_at_deg) < _NEAR_DEG for i in linkage.indices[1:3]
    )
    return folded and linkage.gaps_mm(measured_deg)[0] < linkage.arm.clearance_mm
