"""Renaming a person, or taking them off the list."""

from functools import partial

from avatar.sessions.people import remove_person, rename_person
from avatar.sessions.subjects import LONGEST_NAME
from avatar.ui.app import App
from avatar.ui.screens.entry import TypingScreen


def show(app: App) -> None:
    """Ask which of the two is wanted."""
    app.tell(
        app.person.name,
        "A new name keeps all of their sessions, decoders and plans.",
        ("Rename", partial(_rename, app)),
        ("Cancel", None),
        ("Remove", partial(_ask_remove, app)),
    )


def _rename(app: App) -> None:
    def store(name: str) -> None:
        app.visit.person = rename_person(app.person, name)
        app.home()

    app.push(TypingScreen(app, "Rename", "A name or a code", app.person.name, store, LONGEST_NAME))


def _ask_remove(app: App) -> None:
    def remove() -> None:
        place = remove_person(app.person)
        app.disconnect()
        app.show(app.stack[0])
        app.tell("Removed", f"To erase their data for good, delete this folder:\n{place}")

    words = f"{app.person.name} will leave the list. Their data is put aside, and not erased."
    app.tell("Remove this person?", words, ("Keep them", None), ("Remove", remove))
