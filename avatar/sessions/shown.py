"""shown.jsonl.gz: the task's view, frame by frame, so that a replay need not run the task.

Each line is a JSON object with `time_s` and whatever has changed since the line before. A key is
a dotted path, such as "scene.tally.score"; one that ends in "+" extends a list. The file names no
class: a reader says which one it wants, and a scene that no longer fits it is simply left out.
"""

import bisect
import zlib
from pathlib import Path
from typing import Any

import msgspec
import numpy as np

from avatar.arm.joints import NAMES, REST_POSE
from avatar.base.files import damaged
from avatar.sessions.tables import GZIP
from avatar.tasks.base import View
from decoders.phrases import Numeral, Phrase

FRAME_S = 1 / 30
LARGEST_BYTES = 1_000_000_000  # unpacked; some days of play
_KEYFRAME_EVERY = 100
Frame = dict[str, Any]


class FrameEncoder:
    """Turns each view into the line that tells it from the one before."""

    def __init__(self) -> None:
        self._last: Frame = {}

    def line(self, time_s: float, view: View, **status: object) -> bytes:
        """The line for this moment; empty if nothing has changed.

        Args:
            time_s: The session's clock.
            view: What the task shows. Its `prompt` is for simulated subjects, and is not kept.
            status: What the window shows beside it, such as `paused`.
        """
        fields = vars(view) | status
        del fields["prompt"]
        if view.ghost is not None:
            fields["ghost"] = dict(zip(NAMES, view.ghost.tolist(), strict=True))
        frame = msgspec.to_builtins(fields, enc_hook=_plain)
        changes: Frame = {}
        _compare(self._last, frame, "", changes)
        self._last = frame
        if not changes:
            return b""
        return msgspec.json.encode({"time_s": round(time_s, 6), **changes}) + b"\n"


class Frames:
    """The stored frames of one session, in which a player can seek. A torn end is passed over.

    Raises:
        InputError: The file is damaged.
    """

    def __init__(self, path: Path) -> None:
        self._keyframes: list[Frame] = []
        try:
            text = zlib.decompressobj(GZIP).decompress(path.read_bytes(), LARGEST_BYTES)
            self._lines = msgspec.json.Decoder(Frame).decode_lines(text[: text.rfind(b"\n") + 1])
            self.times_s = [float(line.pop("time_s")) for line in self._lines]
            frame: Frame = {}
            for index, line in enumerate(self._lines):
                frame = _changed(frame, line)
                if index % _KEYFRAME_EVERY == 0:
                    self._keyframes.append(frame)
        except (zlib.error, ValueError, LookupError, TypeError) as error:
            raise damaged(str(path), str(error)) from error

    def __len__(self) -> int:
        return len(self._lines)

    def at(self, time_s: float) -> Frame:
        """The last frame at or before a time, or else the first."""
        index = max(bisect.bisect_right(self.times_s, time_s + 1e-9) - 1, 0)
        keyframe, since = divmod(index, _KEYFRAME_EVERY)
        frame = self._keyframes[keyframe]
        for line in self._lines[index - since + 1 : index + 1]:
            frame = _changed(frame, line)
        return frame


def view_of(frame: Frame, scene_type: type | None = None) -> View:
    """A stored frame as a view. Fields that have since gone are ignored, and new ones default.

    Args:
        frame: From `Frames.at`.
        scene_type: The dataclass to read its scene as. Without one, the view has no scene.

    Raises:
        msgspec.ValidationError: The stored scene does not fit `scene_type`.
    """
    fields = {key: _with_phrases(frame[key]) for key in View.__dataclass_fields__ if key in frame}
    if angles := fields.get("ghost"):
        rest = zip(NAMES, REST_POSE.tolist(), strict=True)
        fields["ghost"] = np.array([angles.get(name, angle) for name, angle in rest])
    scene = fields.pop("scene", None)
    if scene_type and scene is not None:
        fields["scene"] = msgspec.convert(scene, scene_type)
    return View(**fields)


def _plain(value: object) -> object:
    """What JSON holds of a value that it does not know. Phrases stay translatable."""
    if isinstance(value, Phrase):
        return {"$phrase": str(value), **{key: part for key, part in vars(value).items() if part}}
    if isinstance(value, Numeral):
        return {"$numeral": str(value)}
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return None  # a plug-in's picture may be lost, but never the session


def _with_phrases(value: Any) -> Any:
    if isinstance(value, list):
        return [_with_phrases(part) for part in value]
    if not isinstance(value, dict):
        return value
    if "$numeral" in value:
        return Numeral(value["$numeral"])
    parts = {key: _with_phrases(part) for key, part in value.items()}
    if "$phrase" not in parts:
        return parts
    phrase = Phrase(parts["$phrase"])
    phrase.template, phrase.plural = parts.get("template", ""), parts.get("plural", "")
    phrase.values, phrase.capital = parts.get("values", {}), parts.get("capital", False)
    return phrase


def _compare(old: Frame, new: Frame, prefix: str, changes: Frame) -> None:
    for key, value in new.items():
        before = old.get(key, ...)
        if value == before:
            continue
        if _is_record(value) and isinstance(before, dict) and value.keys() == before.keys():
            _compare(before, value, f"{prefix}{key}.", changes)
        elif type(value) is type(before) is tuple and before and value[: len(before)] == before:
            changes[f"{prefix}{key}+"] = _rounded(value[len(before) :])
        else:
            changes[prefix + key] = _rounded(value)


def _is_record(value: object) -> bool:
    """Whether it is a dict whose keys can stand in a path."""
    return isinstance(value, dict) and all(str(key).isidentifier() for key in value)


def _rounded(value: Any) -> Any:
    if isinstance(value, float):
        return float(f"{value:.6g}")
    if isinstance(value, dict):
        return {key: _rounded(part) for key, part in value.items()}
    return [_rounded(part) for part in value] if isinstance(value, tuple | list) else value


def _changed(frame: Frame, line: Frame) -> Frame:
    """A frame with a line's changes. The given one stays as it is, so keyframes can share parts."""
    frame = dict(frame)
    for path, value in line.items():
        *parents, key = path.split(".")
        node = frame
        for parent in parents:
            node[parent] = dict(node[parent])
            node = node[parent]
        if key.endswith("+"):
            node[key[:-1]] = node[key[:-1]] + value
        else:
            node[key] = value
    return frame
