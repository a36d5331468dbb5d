"""A PSYONIC Ability Hand with byte stuffing on, after the maker's `ability-hand` package."""

import struct
import time

from tests.emulators.serial_robot import SerialRobot

STEPS_PER_DEG, TIMEOUT_S = 32767 / 150, 0.3


class AbilityRobot(SerialRobot):
    """A digit is at its goal at once, or at its `obstacles` angle. Left alone, the hand opens.

    The status byte has a bit for each motor that is being limited: one that pushes on an obstacle.
    """

    joint, turned_deg = "index_flexion", 33.4
    resumes_within_deg = None  # it has gone back to its own control meanwhile
    kind, baud, reads_position = "ability", 460800, True

    def __init__(self, folder):
        super().__init__(folder, range(1, 7))
        self.angles_deg = dict(zip(self.ids, [30, 30, 30, 30, 25, -30], strict=True))
        self.obstacles, self.limited = {}, 0
        self._told_s = None

    def place(self, id_, angle_deg):
        self.angles_deg[id_] = angle_deg

    def angle_deg(self, id_):
        return self.angles_deg[id_]

    def holds(self, id_):
        return self._told_s is not None and time.perf_counter() - self._told_s <= TIMEOUT_S

    @property
    def touched(self):
        return bool(self.commands)

    def parse(self):
        if 0x7E not in self.pending:
            return False
        first, *escaped = self.take(self.pending.index(0x7E) + 1)[:-1].split(b"\x7d")
        body = first + b"".join(bytes([part[0] ^ 0x20]) + part[1:] for part in escaped)
        if body:
            self._execute(body)
        return True

    def _execute(self, body):
        if self._told_s is not None and not self.holds(1):
            self._told_s, self.angles_deg = None, dict.fromkeys(self.ids, 0)
        known = (body[1:2], len(body)) in ((b"\x12", 15), (b"\xa2", 3))
        if body[0] != 0x50 or sum(body) % 256 or not known:
            self.mistakes.append(f"command {body.hex()}")
            return
        if body[1] == 0x12:
            goals = dict(zip(self.ids, struct.unpack("<6h", body[2:14]), strict=True))
            self.note({id_: steps / STEPS_PER_DEG for id_, steps in goals.items()})
            for id_, goal in self.commands[-1][1].items():
                if not 0 <= (-goal if id_ == 6 else goal) <= 100.01:
                    self.mistakes.append(f"motor {id_} was sent to {goal}°")
                self.angles_deg[id_] = min(goal, self.obstacles.get(id_, goal))
            pushing = [id_ for id_ in goals if self.commands[-1][1][id_] > self.angles_deg[id_] + 5]
            self.limited = sum(1 << id_ - 1 for id_ in pushing)
            self._told_s = time.perf_counter()
        pairs = [n for angle in self.angles_deg.values() for n in (round(angle * STEPS_PER_DEG), 0)]
        answer = struct.pack("<B18hB", body[1], *pairs, *[0] * 6, self.limited)
        answer += bytes([-sum(answer) % 256])
        stuffed = b"".join(bytes([0x7D, b ^ 0x20] if b in (0x7D, 0x7E) else [b]) for b in answer)
        self.reply(b"\x7e" + stuffed + b"\x7e")
