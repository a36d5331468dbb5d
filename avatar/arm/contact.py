"""What a hand does to a thing: it fits or knocks it over, holds it or lets it slip, or harms it."""

from dataclasses import dataclass, replace

TURN_TOLERANCE_DEG = 20.0  # a wrist turned further from the thing's own turn knocks it over
SLIP_S = 0.4  # a thing slides this long in too weak a grip, so that it can be saved
TIP_DEG = 50.0  # a drink runs out beyond this tilt
_SAFE_FALL_M = 0.035
_POUR_PER_S = (0.15, 0.35)  # of a cup: as the jug just tips, and when it lies level


@dataclass(frozen=True)
class Material:
    """The grip forces that matter to a kind of thing."""

    slip_n: float  # the least that holds it
    harm_n: float = 0.0  # more than this harms it; 0 where no hand can
    harm: str = ""  # the outcome then: "broken", "dented" or "spilled"

    def crushed_by(self, force_n: float) -> bool:
        """Whether this force harms it."""
        return 0 < self.harm_n < force_n

    def breaks_in_fall(self, height_m: float) -> bool:
        """Whether a fall from this height breaks it."""
        return self.harm == "broken" and height_m > _SAFE_FALL_M

    def eased(self, share: float) -> "Material":
        """With the range of safe forces made this much wider or narrower. 0 makes it sturdy."""
        harm_n = self.slip_n + share * (self.harm_n - self.slip_n) if share and self.harm_n else 0.0
        return replace(self, harm_n=harm_n)


MATERIALS = {
    "block": Material(5),
    "sugar": Material(5, 40, "broken"),
    "egg": Material(8, 30, "broken"),
    "orange": Material(12, 65, "dented"),
    "pin": Material(20),  # what its spring takes
    "cup": Material(10, 40, "spilled"),
    "glass": Material(16, 70, "broken"),
    "can": Material(10, 60, "dented"),
    "bottle": Material(22, 80, "dented"),
    "jug": Material(30),
    "key": Material(12),
    "coin": Material(8),
    "pen": Material(8),
}


def slid(so_far: float, force_n: float, material: Material, step_s: float) -> float:
    """How far a carried thing has slid after one more step. At 1 it falls.

    It falls at once from fingers that do not press, and sooner the weaker the grip.
    """
    if force_n >= material.slip_n:
        return so_far
    if force_n <= 0:
        return 1.0
    return so_far + step_s / SLIP_S * (1.5 - force_n / material.slip_n)


def poured(tilt_deg: float, step_s: float) -> float:
    """The share of a cup that runs from a jug in one step."""
    if tilt_deg <= TIP_DEG:
        return 0.0
    slow, fast = _POUR_PER_S
    return step_s * (slow + (fast - slow) * (tilt_deg - TIP_DEG) / (90 - TIP_DEG))
