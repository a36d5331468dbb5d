"""The calibration files that LeRobot writes."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Literal

import msgspec

from avatar.robots.profile import Servo
from avatar.storage.settings import LARGEST_BYTES
from avatar.storage.text import decode_utf8
from decoders.errors import InputError, typed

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
