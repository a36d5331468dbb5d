"""Renaming a person, or taking them off the list."""

from functools import partial

from avatar.sessions.people import remove_person, rename_person
from avatar.sessions.subjects import LONGEST_NAME
from avatar.ui.app import App
from avatar.ui.screens.entry import TypingScreen
from decoders.phrases import _, join


def show(app: App) -> None:
    """Ask whether to rename the person or to remove them."""
    app.tell(
        app.person.name,
        _("A new name keeps all of their sessions, settings and plans."),
        (_("Rename"), partial(_rename, app)),
        (_("Cancel"), None),
        (_("Remove"), partial(_ask_remove, app)),
    )


def _rename(app: App) -> None:
    def store(name: str) -> None:
        app.visit.person = rename_person(app.person, name)
        app.home()

    app.push(
        TypingScreen(app, _("Rename"), _("A name or a code"), app.person.name, store, LONGEST_NAME)
    )


def _ask_remove(app: App) -> None:
    def remove() -> None:
        place = remove_person(app.person)
        app.show(app.stack[0])
        app.end_visit()
        app.tell(
            _("Removed"),
            join([_("To erase their data for good, delete this folder:"), str(place)], "\n"),
        )

    words = _(
        "{name} will leave the list. Their data is put aside, and not erased.", name=app.person.name
    )
    app.tell(_("Remove this person?"), words, (_("Keep them"), None), (_("Remove"), remove))
