"""The options that every device takes: channels, names, envelope and rate."""

import re
from dataclasses import dataclass

from avatar.sources.devices.link import Stream
from avatar.system.address import Address
from decoders.errors import InputError, typed

COMMON_OPTIONS = ("channels", "names", "envelope", "rate")
MOST_CHANNELS = 64
LOWEST_HZ, HIGHEST_HZ = 10, 20_000
_YES, _NO = ("yes", "true", "on", "1", ""), ("no", "false", "off", "0")


@dataclass(frozen=True)
class Options:
    channels: tuple[int | str, ...] = ()  # numbers from 1, or the device's own names
    names: tuple[str, ...] = ()
    envelope: bool | None = None
    rate_hz: float | None = None

    @classmethod
    def parse(cls, address: Address) -> "Options":
        given = address.options
        channels = _channels(given["channels"]) if "channels" in given else ()
        names = tuple(map(str.strip, given["names"].split(","))) if "names" in given else ()
        if not all(names) or len(set(names)) < len(names):
            raise InputError("names= needs a different name for each channel: names=biceps,triceps")
        if channels:
            _check_names(names, len(channels))
        envelope = None
        if "envelope" in given:
            if (word := given["envelope"].strip().lower()) not in _YES + _NO:
                raise InputError(f"envelope={word} won't do.", "Give yes or no.")
            envelope = word in _YES
        return cls(
            channels, names, envelope, address.number("rate", 0, LOWEST_HZ, HIGHEST_HZ) or None
        )

    def columns(self, stream: Stream) -> list[int]:
        """Where the chosen channels are among the device's."""
        chosen = [_column(channel, stream.channels) for channel in self.channels]
        if len(set(chosen)) < len(chosen):
            raise InputError("channels= gives one channel twice.", "Give each once.")
        chosen = chosen or list(stream.default or range(len(stream.channels)))
        if len(chosen) > MOST_CHANNELS:
            raise InputError(
                f"The device has {len(chosen)} channels, and {MOST_CHANNELS} is the most.",
                typed(f"Choose some, such as channels=1-{MOST_CHANNELS}."),
            )
        _check_names(self.names, len(chosen))
        return chosen


def _channels(text: str) -> tuple[int | str, ...]:
    chosen: list[int | str] = []
    cure = f"Give up to {MOST_CHANNELS}, each once, counting from 1: channels=1,3,5-8"
    refusal = InputError(f"channels={text} won't do.", cure)
    for part in map(str.strip, text.split(",")):
        if match := re.fullmatch(r"([0-9]{1,4})(?:\s*-\s*([0-9]{1,4}))?", part):
            first, last = int(match[1]), int(match[2] or match[1])
            if not 1 <= first <= last:
                raise refusal
            chosen += range(first, last + 1)
        elif re.fullmatch(r"[-0-9. ]*", part):
            raise refusal
        else:
            chosen.append(part)
    if len(set(chosen)) < len(chosen) or len(chosen) > MOST_CHANNELS:
        raise refusal
    return tuple(chosen)


def _column(channel: int | str, names: tuple[str, ...]) -> int:
    folded = [name.casefold() for name in names]
    if isinstance(channel, str) and channel.casefold() in folded:
        return folded.index(channel.casefold())
    if isinstance(channel, int) and channel <= len(names):
        return channel - 1
    listed = ", ".join(names[:16]) + (", ..." if len(names) > 16 else "")
    raise InputError(
        f"The device has no channel {channel}.",
        f"Choose from 1 to {len(names)}, or by name: {listed}.",
    )


def _check_names(names: tuple[str, ...], count: int) -> None:
    if names and len(names) != count:
        raise InputError(
            f"names= gives {len(names)} for {count} channels.",
            typed("Give one name for each, or choose channels with channels=."),
        )
