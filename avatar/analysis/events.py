"""A session's events, each with a `code`. This is the one place that reads an event's words."""

import re

import msgspec

from avatar.sessions import Session
from avatar.sessions.info import Event

# What sessions of format 1, which have no codes, wrote for each kind.
_ROBOT = re.compile(r"Robot (armed|stopped|lost)\b")
_ELECTRODE = re.compile(r"Electrode (\d+).*?(has failed|works again)")


def events_of(session: Session) -> list[Event]:
    """The events, oldest first. A command's code is its name, without any argument."""
    return [event if event.code else _with_code(event) for event in session.events]


def _with_code(event: Event) -> Event:
    if event.kind == "command":
        return msgspec.structs.replace(event, code=event.text.partition(" ")[0])
    if event.kind == "robot" and (found := _ROBOT.match(event.text)):
        return msgspec.structs.replace(event, code=found[1])
    if event.kind == "electrode" and (found := _ELECTRODE.match(event.text)):
        code = "failed" if found[2] == "has failed" else "recovered"
        return msgspec.structs.replace(event, code=code, channel=int(found[1]) - 1)
    return event
