"""The options that every source takes: channels, names, envelope and rate."""

import re
from dataclasses import dataclass

from avatar.sources.devices.link import StreamInfo
from decoders.address import Address
from decoders.errors import Cure, InputError, typed
from decoders.phrases import _

COMMON_OPTIONS = ("channels", "names", "envelope", "rate")
MOST_CHANNELS = 64
LOWEST_HZ, HIGHEST_HZ = 10, 20_000


@dataclass(frozen=True)
class DeviceOptions:
    """What the user chose. None, or nothing, leaves the choice to the device."""

    channels: tuple[int | str, ...] = ()  # numbers from 1, or the device's own names
    names: tuple[str, ...] = ()
    envelope: bool | None = None
    rate_hz: float | None = None

    @classmethod
    def parse(cls, address: Address) -> "DeviceOptions":
        given = address.options
        channels = _channels(given["channels"]) if "channels" in given else ()
        names = channel_names(address)
        if channels:
            check_names(names, len(channels))
        rate_hz = address.number("rate", 0, LOWEST_HZ, HIGHEST_HZ) or None
        return cls(channels, names, address.flag("envelope"), rate_hz)

    def columns(self, stream: StreamInfo) -> list[int]:
        """Where the chosen channels are among the device's."""
        chosen = [_column(channel, stream.channels) for channel in self.channels]
        if len(set(chosen)) < len(chosen):
            raise InputError(_("One channel is chosen twice."), _("Choose each once."))
        chosen = chosen or list(stream.default or range(len(stream.channels)))
        if len(chosen) > MOST_CHANNELS:
            raise InputError(
                _("The device has {count} channels.", count=len(chosen)),
                Cure(_("Choose up to {most} of them.", most=MOST_CHANNELS), screen="device"),
                typed(f"For example: channels=1-{MOST_CHANNELS}"),
            )
        check_names(self.names, len(chosen))
        return chosen


def channel_names(address: Address) -> tuple[str, ...]:
    """The names that any source's option `names` gives its channels; none if it is not given."""
    if "names" not in address.options:
        return ()
    names = tuple(map(str.strip, address.options["names"].split(",")))
    if not all(names) or len(set(names)) < len(names):
        raise InputError(
            _("Each channel needs a different name."),
            typed("For example: names=biceps,triceps"),
        )
    return names


def _channels(text: str) -> tuple[int | str, ...]:
    chosen: list[int | str] = []
    refusal = InputError(
        _("'{text}' won't do as a choice of channels.", text=text),
        _("Give up to {most}, each once, counting from 1, as in 1,3,5-8.", most=MOST_CHANNELS),
    )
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
        _("The device has no channel {channel}.", channel=channel),
        _("Choose from 1 to {count}, or by name: {names}.", count=len(names), names=listed),
        kind="no channel",
    )


def check_names(names: tuple[str, ...], count: int) -> None:
    """Refuse names that are not one for each of `count` channels."""
    if names and len(names) != count:
        raise InputError(
            _("The names given are {names} for {count} channels.", names=len(names), count=count),
            _("Give one name for each."),
            typed("Or choose channels with channels=."),
        )
