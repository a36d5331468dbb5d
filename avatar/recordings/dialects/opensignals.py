"""OpenSignals text (biosignalsplux, BITalino): a JSON header gives each channel's sensor."""

import json
import re
from typing import Any

from avatar.recordings.table.layout import Layout
from avatar.recordings.table.model import COUNTER, EMG, MUSCLE, Column
from avatar.recordings.table.names import kind_of
from decoders.errors import InputError


def matches(head: list[str]) -> bool:
    """Whether the first lines name the format."""
    return any("opensignals text file" in line.lower() for line in head[:8])


def describe(layout: Layout, head: list[str]) -> None:
    """Take the rate and every device's columns from the JSON header."""
    table = layout.table
    try:
        line = next(line for line in head if "{" in line)
        if '""' in line[line.index("{") :][:4]:  # saved again by a spreadsheet
            line = ",".join(layout.style.split(line))
        devices = json.JSONDecoder().raw_decode(line[line.index("{") :])[0].values()
        devices = sorted(devices, key=lambda device: device.get("position", 0))
        columns = [column for device in devices for column in _columns(device)]
        table.rate_hz = float(devices[0]["sampling rate"])
    except Exception as error:  # the JSON may hold anything
        raise InputError("Its OpenSignals header is damaged.", "Export it again.") from error
    if len(columns) != layout.narrowest:
        raise InputError(
            f"Its header names {len(columns)} columns, but the rows have {layout.narrowest}.",
            "Export it again from OpenSignals.",
        )
    table.format = "OpenSignals"
    table.columns[: len(columns)] = columns


def _columns(device: dict[str, Any]) -> list[Column]:
    """The sensors' columns come last, after the counter and the digital lines."""
    names, sensors = device["column"], device["sensor"]
    first = len(names) - len(sensors)
    columns = [Column(str(n), kind=COUNTER if n == "nSeq" else "digital") for n in names[:first]]
    sensed = zip(names[first:], sensors, strict=True)
    return columns + [Column(str(name), kind=kind_of_sensor(sensor)) for name, sensor in sensed]


def kind_of_sensor(sensor: str) -> str:
    """What a channel holds, by OpenSignals' name for its sensor, such as "EMGBITREV" or "RAW"."""
    unknown = MUSCLE if re.match("(?i)raw|custom", sensor) else f"{sensor} sensor"
    return EMG if "emg" in sensor.lower() else kind_of(re.sub("BIT.*", "", sensor)) or unknown
