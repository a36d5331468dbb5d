"""The problems of a stream that is not what it was, or not what it was said to be."""

from avatar.sources.base import SourceInfo
from avatar.sources.devices.link import StreamInfo
from decoders.errors import Problem, typed
from decoders.phrases import _


def changed(label: str, now: str, before: str) -> Problem:
    """A device has come back with other channels or another rate."""
    cause = _(
        "The signal from {device} now has {now}, not {before} as before.",
        device=label,
        now=now,
        before=before,
    )
    cure = _("Put its settings back, or start again and calibrate anew.")
    return Problem(cause, cure, kind="changed")


def wrong_rate(info: SourceInfo, rate_hz: float) -> Problem:
    """Samples arrive at `rate_hz`, which is not the rate in `info`."""
    rates = {"now": rate_hz, "before": info.rate_hz}
    if info.rate_measured:
        return Problem(
            _("The rate has moved from {before:g} to {now:g} Hz, so times will be off.", **rates),
            _("Use a sketch that keeps a steady rate."),
            kind="unsteady rate",
        )
    slow = _("Check the device's settings, and that its link is not too slow.")
    return Problem(
        _(
            "Samples arrive at {now:g} Hz, not the declared {before:g} Hz, so times will be off.",
            **rates,
        ),
        slow if rate_hz < info.rate_hz else _("Check the device's settings."),
        typed(f"If {rate_hz:g} Hz is right, give rate={rate_hz:g}."),
        kind="rate",
    )


def describe(stream: StreamInfo) -> str:
    """A stream's channels and rate, for `changed`."""
    text = _("{count} channels", count=len(stream.channels))
    if stream.default:
        text = _("channels {numbers}", numbers=", ".join(str(at + 1) for at in stream.default))
    if stream.rate_hz:
        return _("{channels} at {rate:g} Hz", channels=text, rate=stream.rate_hz)
    return text
