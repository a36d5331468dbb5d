"""A person's own ratings of a session."""

from datetime import datetime
from pathlib import Path

from avatar.sessions.info import annotate, read_info
from avatar.sessions.pain import pain_alerts
from avatar.sessions.people import Person, sessions_in


def rate(person: Person, folder: Path, kind: str, rating: int | None) -> bool:
    """Store a rating with a session. True if it is pain that should stop today's training."""
    annotate(folder, **{kind: rating})
    started = datetime.fromisoformat(read_info(folder).started)
    alerts = pain_alerts(session.info for session in sessions_in(person.folder))
    return any(
        (alert.started, alert.kind, alert.rating) == (started, kind, rating) for alert in alerts
    )
