"""Which games and exercises suit a person, by what the tasks say of themselves."""

from pathlib import Path

from avatar.sessions.info import SessionInfo
from avatar.sessions.people import Person, sessions_in
from avatar.tasks.presets import presets_of_kind
from avatar.tasks.registry import TASKS
from decoders.kinds import kind_of


def has_direct_control(person: Person) -> bool:
    """Whether they control the arm with thresholds on one or two muscles."""
    return bool(person.kept) and kind_of(person.kept.recipe if person.kept else "") == "direct"


def offered(person: Person) -> list[str]:
    """Their games, and the exercises that need no plan. The one to lead with is first.

    For someone with a prosthesis that is a game with things to pick up.
    """
    direct, worn = has_direct_control(person), bool(person.prosthesis)
    tasks = {name: TASKS[name].about for name in presets_of_kind("game", "exercise")}
    names = [
        name for name, task in tasks.items() if (direct if task.sites else task.kind == "game")
    ]
    return sorted(
        names, key=lambda name: (tasks[name].carries_things != worn, not tasks[name].sites)
    )


def prescribable(person: Person) -> list[str]:
    """The tasks that a plan can hold. All are listed, since the person may be set up later."""
    names = presets_of_kind("exercise", "game", "test")
    return [name for name in names if person.researcher or not TASKS[name].about.for_research]


def is_first_go(home: Path, info: SessionInfo) -> bool:
    """Whether a session is the first in which the person takes on its task, this way."""
    if info.performer not in ("person", "keys"):
        return False
    now = info.protocol.task, info.performer
    return not any(
        (s.info.protocol.task, s.info.performer) == now and s.samples for s in sessions_in(home)
    )
