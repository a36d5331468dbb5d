"""Driver for SO-100 and SO-101 arms, which use Feetech STS servos.

`Feetech`, registered as `so101`, supplies the registers for `servo_bus.BusDriver`.
`load_calibration` reads the LeRobot calibration file that the `calibration=` option names.
"""

import os
import struct
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Literal

import msgspec
from msgspec.structs import replace

from avatar.base.settings import LARGEST_BYTES
from avatar.base.text import decode_utf8
from avatar.robots.drivers.base import PASSING, retried
from avatar.robots.drivers.servo_bus import (
    LAST_STEP,
    VERSION_1,
    BusDriver,
    ServoState,
    Travel,
    is_calibrated,
)
from avatar.robots.profile import Profile, Servo, load_profile
from decoders.address import Address
from decoders.errors import InputError, Problem, typed
from decoders.phrases import _

Step = Annotated[int, msgspec.Meta(ge=0, le=4095)]


class ServoCalibration(msgspec.Struct, frozen=True):
    """One servo's entry in the file."""

    id: int
    drive_mode: Literal[0, 1]
    homing_offset: int
    range_min: Step
    range_max: Step

    def __post_init__(self) -> None:
        if self.range_min >= self.range_max:
            raise ValueError(f"servo {self.id} has no range of movement")


def load_calibration(file_or_id: str, servos: Sequence[Servo]) -> dict[int, ServoCalibration]:
    """Each servo's entry, by id, from a file or from LeRobot's own folder by the arm's name."""
    path = _find(file_or_id)
    cure = "Give the file that lerobot-calibrate wrote for this arm."
    try:
        with path.open("rb") as file:
            text = decode_utf8(file.read(LARGEST_BYTES), str(path))
        table = msgspec.json.decode(text, type=dict)
        if "homing_offset" in table:  # one list for each setting, not one entry for each servo
            raise InputError(
                f"{path} is in LeRobot's older form, which has no ranges and another zero.",
                "Calibrate the arm again with a current LeRobot.",
                kind="old calibration",
            )
        entries = msgspec.convert(table, dict[str, ServoCalibration], strict=False)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.", cure) from error
    except (msgspec.DecodeError, RecursionError) as error:
        raise InputError(f"{path} is not a LeRobot calibration: {error}.", cure) from error
    by_id = {entry.id: entry for entry in entries.values()}
    for servo in servos:
        if servo.id not in by_id:
            raise InputError(f"{path} has no entry for {servo.name} (id {servo.id}).", cure)
    return by_id


def _find(file_or_id: str) -> Path:
    if Path(file_or_id).is_file():
        return Path(file_or_id)
    cache = Path(os.environ.get("XDG_CACHE_HOME") or "~/.cache")
    hub = Path(os.environ.get("HF_HOME") or cache / "huggingface")
    home = Path(os.environ.get("HF_LEROBOT_HOME") or hub / "lerobot")
    folder = Path(os.environ.get("HF_LEROBOT_CALIBRATION") or home / "calibration").expanduser()
    for path in sorted(folder.glob("robots/so*_follower/*.json")):
        if path.stem == file_or_id:
            return path
    raise InputError(
        f"'{file_or_id}' is neither a file nor the id of an arm calibrated in {folder}.",
        typed("Check the name, or leave out calibration= to use what the servos have stored."),
    )


_MODELS = (777, 2057, 2825, 11272)  # STS3215, STS3235, STS3250, SM8512BL: one register table
_TORQUE_LIMIT = (48, 2)  # per mille; not stored, so a servo that restarts forgets it
_OVERLOAD = 0x20
# A servo that pushes past its stored overload threshold for 2 s reports a fault and goes weak.
# LeRobot stores 25% in the gripper, so the cap stays this far (per mille) below the threshold.
_OVERLOAD_MARGIN = 20
# Model, limits, stored torque limit, homing offset, mode, overload threshold; and torque, its
# limit, position, load and temperature.
_SETUP, _STATE = struct.Struct("<H4xHH3xH13xHB2xB"), struct.Struct("<B7xH6xH2xHxB")


class Feetech(BusDriver):
    """Driver for an SO-100 or SO-101 arm.

    The arm must have been calibrated with LeRobot, which stores each range in its servo.
    """

    label = "SO-100 / SO-101"
    ids = range(254)
    options = ("baud", "calibration")
    bauds = (1_000_000,)
    framing = VERSION_1
    whole_turn_ids = (5,)  # the wrist roll
    setup, torque, goal, state = (3, _SETUP.size), (40, 1), (42, 2), (40, _STATE.size)

    def __init__(self, address: Address, profile: Profile) -> None:
        super().__init__(address, profile)
        self._unlisted = {servo.id for servo in self.servos} - {s.id for s in profile.servos}
        name = address.options.get("calibration")
        self._calibration = {} if name is None else load_calibration(name, self.servos)
        self._caps: dict[int, int] = {}

    @classmethod
    def complete(cls, profile: Profile) -> Profile:
        """Add the SO-101's link lengths to a profile that bends the arm and has none.

        The guard can then keep it off the table. It has to know all four joints for that, so one
        that the profile leaves out is added, and holds where it stands on connecting.
        """
        if profile.arm:
            return profile
        shipped = load_profile("so101")
        assert shipped.arm
        parts = {servo.id: servo for servo in shipped.servos if servo.part}
        if not any(s.id in parts and parts[s.id].part != "base" for s in profile.servos):
            return profile
        servos = [
            replace(servo, part=parts.pop(servo.id).part) if servo.id in parts else servo
            for servo in profile.servos
        ]
        names = {servo.name for servo in servos}
        for servo in parts.values():
            name = f"{servo.name} ({servo.id})" if servo.name in names else servo.name
            free = {"joint": None, "min_deg": -180, "max_deg": 180, "park_deg": None}
            servos.append(replace(servo, name=name, **free))
        return replace(profile, arm=replace(shipped.arm, rests_when_parked=False), servos=servos)

    def connect(self) -> None:
        super().connect()
        if self._unlisted:
            self.servos = [
                replace(s, offset_deg=s.within_range(angle)) if s.id in self._unlisted else s
                for s, angle in zip(self.servos, self._degrees(retried(self._states)), strict=True)
            ]
            self.profile = replace(self.profile, servos=self.servos)

    def _take_setups(self, setups: Sequence[bytes]) -> list[Travel]:
        return list(map(self._travel, self.servos, setups))

    def _travel(self, servo: Servo, setup: bytes) -> Travel:
        model, low, high, strongest, offset, mode, overload_percent = _SETUP.unpack(setup)
        if model not in _MODELS:
            raise InputError(
                f"Servo {servo.name} is of model {model}, not an STS3215 or one of its family.",
                "Check the port and the ids in the profile.",
            )
        if mode != 0:
            raise InputError(
                _("Servo {name} is not in position mode.", name=servo.name),
                _("Calibrate the arm with LeRobot."),
            )
        lasting = max(10 * overload_percent - _OVERLOAD_MARGIN, 1) if overload_percent else 1000
        self._caps[servo.id] = min(round(1000 * servo.torque_share), strongest or 1000, lasting)
        if not low < high <= LAST_STEP:
            low, high = 0, LAST_STEP
        first, last, sign = low, high, -1 if servo.reversed else 1
        if entry := self._calibration.get(servo.id):
            first, last = entry.range_min, entry.range_max
            if entry.homing_offset != _signed(offset, 11) or first >= high or last <= low:
                raise InputError(
                    f"The calibration file does not match what servo {servo.name} has stored.",
                    "Give this arm's own file, or calibrate it again with LeRobot.",
                )
            sign *= -1 if entry.drive_mode and servo.is_gripper else 1
        zero, calibrated = (first + last) / 2, is_calibrated(first, last)
        return Travel(max(low, first), min(high, last), zero, sign * LAST_STEP / 360, calibrated)

    def _states(self) -> list[ServoState]:
        states = []
        for reply in self._registers.read(self.state, hurried=True):
            on, limit, position, load, temperature_c = _STATE.unpack(reply.data)
            cap = self._caps[reply.id]
            # A goal can switch a restarted servo on again, so its lost cap may be the only sign.
            holding = on == 1 and limit <= cap
            share = abs(_signed(load, 10)) / cap
            states.append(
                ServoState(_signed(position, 15), share, temperature_c, holding, reply.error)
            )
        return states

    def _cap_torque(self) -> None:
        self._registers.write_surely(_TORQUE_LIMIT, self._caps)

    def _faults(self, servo: Servo, errors: int) -> list[Problem]:
        name, free = servo.name, _("Free it or lighten its load.")
        meanings = {
            0x02: (
                _("Servo {name} has a fault in its angle sensor.", name=name),
                _("Support the arm, then switch it off and on."),
            ),
            0x04: (_("Servo {name} has overheated.", name=name), _("Let it cool.")),
            0x08: (_("Servo {name} draws too much current.", name=name), free),
            _OVERLOAD: (_("Servo {name} is overloaded.", name=name), free),
        }
        # A gripper that another program left squeezing has to be armed before it can let go.
        return [
            Problem(*words, kind=PASSING if bit == _OVERLOAD and servo.grips else "fault")
            for bit, words in meanings.items()
            if errors & bit
        ]


def _signed(value: int, sign_bit: int) -> int:
    size = value & ((1 << sign_bit) - 1)
    return -size if value >> sign_bit & 1 else size
