"""What another decoder says, as a `Decision`: names, class numbers, scores or signed speeds.

LibEMG's online classifier and regressor are understood as they are. So is a plain line of
motions, such as `hand close` or `hand close=0.6, pronation=0.2`.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from decoders.decision import Decision, parts_of
from decoders.recording import REST

REST_NAMES = (REST, "no motion", "no movement", "none")
EPOCH_S = 1e9  # LibEMG ends some lines with the time; no score or speed is that large


@dataclass(frozen=True)
class Vocabulary:
    """The motions of another decoder, in its own order. Each method raises ValueError for junk.

    Attributes:
        classes: The motion for each class number, from 0. Signed speeds go to those other than
            rest, two by two: the first of each pair is the positive direction.
        dead_zone: The signed speed under which a joint stands still.
    """

    classes: tuple[str, ...]
    dead_zone: float = 0.1

    @cached_property
    def motions(self) -> tuple[str, ...]:
        """As a `Decoder` lists them, with rest first."""
        return tuple(dict.fromkeys([REST, *map(self._own, self.classes)]))

    @cached_property
    def joints(self) -> list[tuple[str, str]]:
        """The positive and the negative motion of each signed speed."""
        names = [*self.motions[1:], ""]
        return list(zip(names[:-1:2], names[1::2], strict=True))

    def of_line(self, line: str) -> Decision:
        """One message of text."""
        try:
            numbers = [float(word) for word in line.replace("[", " ").replace("]", " ").split()]
        except ValueError:
            pairs = (part.partition("=") for part in line.split(","))
            return self.of_names({name: float(speed or 1) for name, _, speed in pairs})
        if not (numbers and numbers[-1] > EPOCH_S):
            return self.of_numbers(numbers, "class")
        scores = "[" not in line and len(numbers) > 2
        return self.of_numbers(numbers[:-1], "scores" if scores else "speeds")

    def of_names(self, speeds: Mapping[str, float]) -> Decision:
        """Motions by name, each with its share of full speed."""
        named = {self._known(name): float(speed) for name, speed in speeds.items()}
        if not all(0 <= speed < math.inf for speed in named.values()):
            raise ValueError("a speed must be 0 or more")
        joints = {(name, ""): speed for name, speed in named.items() if name != REST}
        if len(joints) != 1 or not all(joints.values()):
            return Decision.from_speeds(0, joints)
        [((name, _none), speed)] = joints.items()
        return Decision(0, name, 1.0, speed)

    def of_numbers(self, numbers: Sequence[float], meaning: str = "") -> Decision:
        """A "class" or its "scores", either perhaps followed by a speed; or signed "speeds".

        Without a `meaning`, the count of the numbers decides.
        """
        count, classes = len(numbers), len(self.classes)
        if not (count and np.isfinite(numbers).all()):
            raise ValueError("there must be finite numbers")
        meaning = meaning or {len(self.joints): "speeds", classes: "scores"}.get(count, "class")
        if meaning == "speeds":
            dead = self.dead_zone
            speeds = [math.copysign(max(abs(v) - dead, 0) / (1 - dead), v) for v in numbers]
            return Decision.from_speeds(0, dict(zip(self.joints, speeds, strict=True)))
        width = classes if meaning == "scores" else 1
        if count - width not in (0, 1):
            raise ValueError(f"{count} numbers do not fit {classes} classes")
        number = np.argmax(numbers[:width]) if meaning == "scores" else numbers[0]
        if number not in range(-1, classes):
            raise ValueError(f"there is no class {number:g}")
        name = self._own(self.classes[int(number)]) if number >= 0 else REST  # LibEMG's rejection
        speed = max(numbers[-1], 0.0) if count > width else 1.0
        confidence = min(max(*numbers[:width], 0.0), 1.0) if meaning == "scores" else 1.0
        return Decision(0, name, confidence, speed * (name != REST))

    def of_value(self, value: Any, meaning: str = "") -> Decision:
        """What Python code returns: a name, a dict of speeds, a class, numbers or a `Decision`."""
        if isinstance(value, Decision):
            return replace(value, motion=self._known(value.motion))
        if value is None or isinstance(value, str):
            return self.of_names({value or REST: 1.0})
        if isinstance(value, Mapping):
            return self.of_names(value)
        numbers = np.ravel(value)
        meaning = meaning or "class" * (numbers.dtype.kind in "iu")
        return self.of_numbers(numbers.astype(float).tolist(), meaning)

    @staticmethod
    def _own(name: str) -> str:
        return REST if name.strip().lower() in REST_NAMES else name.strip()

    def _known(self, name: str) -> str:
        spelled = {motion.lower(): motion for motion in self.motions}
        parts = [self._own(name)] if self._own(name).lower() in spelled else parts_of(name)
        if not all(part.lower() in spelled for part in parts):
            raise ValueError(f"'{name[:40]}' is not one of its motions")
        return " + ".join(spelled[part.lower()] for part in parts)
