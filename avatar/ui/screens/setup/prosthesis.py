"""Choosing a prosthesis, and what each of the person's motions does on it."""

from functools import partial

from avatar.arm.prosthesis import (
    Design,
    assigned,
    fitted,
    functions_of,
    load_prosthesis,
    motion_for,
    prostheses,
    reaches,
)
from avatar.tasks.site_training import gesture_hint, site_name
from avatar.tasks.tabletop.coach import FUNCTIONS, MODES, mode_name
from avatar.ui import routes
from avatar.ui.app import App
from avatar.ui.frame.screen import Screen
from avatar.ui.toolkit import theme
from avatar.ui.toolkit.canvas import Box, cut
from avatar.ui.toolkit.widgets import Ui
from avatar.workflows.prosthesis_setup import decisions_of, for_gesture
from avatar.workflows.thresholds import allow_switching
from decoders.errors import InputError
from decoders.phrases import _, join, named, sentence
from decoders.recording import SWITCH

_HAND = {"open": "close", "close": "open"}


def show_prosthesis(app: App) -> None:
    """Open the screen, with the person's decoder loaded if they have one."""
    app.with_any_decoder(lambda: app.push(ProsthesisScreen(app)))


class ProsthesisScreen(Screen):
    """The devices, beside what each motion does. Every change is stored at once."""

    title = _("Your prosthesis")
    help = _(
        "Choose the device that is most like the one you will wear. It stays where it is when you "
        "relax, and keeps its grip until you open it. On the right, choose what each of your "
        "motions does."
    )

    def __init__(self, app: App) -> None:
        self.app = app
        self.designs: dict[str, Design] = {}
        self.problems: list[str] = []
        for name in prostheses():
            try:
                self.designs[name] = load_prosthesis(name)
            except InputError as error:
                self.problems.append(error.problem.plain)

    def draw(self, ui: Ui, body: Box, footer: Box) -> None:
        design = self.designs.get(self.app.person.prosthesis)
        room = ui.card(cut(body, "right", max(500, body.width / 2)), _("What your motions do"))
        # Advice has a place of its own, so that no button moves from under the pointer.
        advice = cut(body, "bottom", 86, 8)
        self._devices(ui, body)
        works = False
        if not design:
            words = _(
                "Without a prosthesis, the arm copies each motion and returns when you relax."
            )
            ui.write(room, words, colour=theme.MUTED)
        elif not self.app.decoder:
            ui.write(room, _("Set up first, and your motions appear here."), colour=theme.MUTED)
        else:
            motions = decisions_of(self.app.decoder)
            controls = assigned(design, motions, self.app.person.controls)
            works = self._advise(ui, advice, design, motions)
            self._motions(ui, room, design, controls)
            swapped = {motion: _HAND.get(does, does) for motion, does in controls.items()}
            ui.put(
                footer, "left", _("Swap open and close"), partial(self._set, swapped), icon="redo"
            )
            usual = partial(self._set, {}) if self.app.person.controls else None
            ui.put(footer, "left", _("As usual"), usual)
        try_it = self.app.to(routes.play_practice) if works else None
        ui.put(footer, "right", _("Try it"), try_it, "primary", "play")

    def _devices(self, ui: Ui, body: Box) -> None:
        for problem in self.problems[:1]:
            ui.notice(body, problem)
        choices = [(name, named(d.title), named(d.about)) for name, d in self.designs.items()]
        choices.append(("", _("No prosthesis"), _("For practising patterns")))
        for cell, (name, title, about) in ui.paged(body, "Prostheses", choices, 72):
            look = "chosen" if name == self.app.person.prosthesis else "plain"
            ui.tile(cell, title, about, partial(self._choose, name), kind=look)

    def _advise(self, ui: Ui, room: Box, design: Design, motions: list[str]) -> bool:
        """Say what the person cannot work. False if that is the hand itself."""
        try:
            device = fitted(
                for_gesture(design, self.app.decoder), motions, self.app.person.controls
            )
        except InputError as error:
            ui.notice(room, error.problem.cause)
            return False
        lacking = [mode for mode in design.modes if not reaches(device, mode)]
        if lacking:
            words = _(
                "Out of your reach: {parts}. Choose a way to switch, or calibrate more motions.",
                parts=join((MODES[mode] for mode in lacking), ", "),
            )
            ui.notice(room, words)
        elif motion_for(device, SWITCH) and len(design.modes) > 1:
            parts = join((mode_name(design, mode) for mode in design.modes), ", ")
            words = _("Each switch goes on to the next of: {parts}.", parts=parts)
            direct = self.app.decoder.controls if self.app.decoder else None
            ui.notice(room, join([words, gesture_hint(direct) if direct else ""]), "info")
        return True

    def _motions(self, ui: Ui, room: Box, design: Design, controls: dict[str, str]) -> None:
        assert self.app.decoder
        offered = functions_of(design)
        names = [name for name in self.app.decoder.motions if name in controls and name != SWITCH]
        direct, muscles = self.app.decoder.controls, {}
        if direct and len(direct.sites) == 2:
            muscles = {name: site_name(site, direct) for site, name in enumerate(direct.motions)}
        for row, name in ui.paged(room, "Motions", names, 44, gap=6):
            at = offered.index(controls[name])
            after, shown, before = (cut(row, "right", width, 0) for width in (48, 210, 48))
            for box, icon, step in ((before, "back", -1), (after, "next", 1)):
                change = partial(self._set, controls | {name: offered[(at + step) % len(offered)]})
                ui.button(box, "", change, icon=icon, name=f"{name}: {icon}")
            ui.label(shown, FUNCTIONS[controls[name]], 17, bold=True, align="center")
            ui.label(row, muscles.get(name) or sentence(named(name)), 17)

    def _choose(self, name: str) -> None:
        """Choose a device. Opening and closing stay as set; other motions are given out anew.

        Direct control gets a way to switch, where the device needs one.
        """
        person = self.app.person
        if name != person.prosthesis:
            hand = {motion: does for motion, does in person.controls.items() if does in _HAND}
            self.app.remember(prosthesis=name, controls=hand)
        if name and len(self.designs[name].modes) > 1 and self.app.visit.has_thresholds:
            allow_switching(self.app.visit)

    def _set(self, controls: dict[str, str]) -> None:
        self.app.remember(controls=controls)
