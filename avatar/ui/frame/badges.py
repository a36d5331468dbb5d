"""Saying where the EMG comes from, wherever that is not a person at a device."""

from decoders.phrases import _

_PERFORMERS = {
    "simulated": _("Simulated"),
    "keys": _("Recorded EMG, by keyboard"),
    "recorded": _("Recorded EMG"),
    "replayed": _("Replayed EMG"),
}


def source_badges(performer: str, simulated: bool) -> list[tuple[str, str]]:
    """The header's badge for a source, as words and a tone; none for a person at a device."""
    words = _PERFORMERS.get(performer, "")
    if simulated:
        words = _("Simulated, by keyboard") if performer == "keys" else _("Simulated")
    return [(words, "warn")] if words else []
