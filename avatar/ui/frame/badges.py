"""Saying where the EMG comes from, wherever that is not a person at a device."""

_PERFORMERS = {
    "simulated": "Simulated",
    "keys": "Recorded EMG, by keyboard",
    "recorded": "Recorded EMG",
    "replayed": "Replayed EMG",
}


def source_badges(performer: str, simulated: bool) -> list[tuple[str, str]]:
    words = _PERFORMERS.get(performer, "")
    if simulated:
        words = "Simulated, by keyboard" if performer == "keys" else "Simulated"
    return [(words, "warn")] if words else []
