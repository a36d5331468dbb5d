"""Where the electrodes go, on as much of the arm as the person has."""

from collections.abc import Sequence
from dataclasses import replace

from avatar.arm.electrodes import Placement, reference_for, sites_for
from avatar.arm.joints import REST_POSE
from avatar.arm.motions import find_motions
from avatar.ui.app import App
from avatar.ui.figure import Figure
from avatar.ui.frame.screen import Screen
from avatar.ui.screens.look import limb_options
from avatar.ui.toolkit import theme
from avatar.ui.toolkit.focus import Action
from avatar.ui.toolkit.layout import Box, cut
from avatar.ui.toolkit.widgets import Ui
from decoders.phrases import _, join


def show(app: App, then: Action | None = None) -> None:
    """Open the third step of the set-up. `then` replaces the step that follows."""
    assert app.connection
    count = len(app.connection.info.channels)
    app.push(ElectrodesScreen(app, range(count), then or app.to("signal.in_set_up")))


def remind(app: App) -> None:
    """Show the places again on a later day, with no device connected, and go on to the check."""

    def check() -> None:
        app.back()
        app.go("calibrating.check")

    def begin() -> None:
        decoder = app.visit.load()
        count, sites = len(decoder.channels), decoder.controls.sites if decoder.controls else ()
        # The closing muscle's place comes first, whichever lead was on it.
        order = [site.channel for site in sites] if len(sites) == count else range(count)
        screen = ElectrodesScreen(app, order, check)
        screen.step = 0
        app.push(screen)

    app.with_decoder(begin)


class ElectrodesScreen(Screen):
    """The figure with a numbered place for each channel, and how to find each by touch."""

    title = _("Put the electrodes on")
    step = 3
    help = _(
        "Clean the skin and let it dry. Rest two fingers on the place, and make the effort that is "
        "named, even if that hand is missing. Put the electrode where the muscle hardens most, "
        "along its length, and not on a scar or sore skin. If your device has a reference lead, it "
        "goes on bone. If a prosthetist has marked places for you, use those."
    )

    def __init__(self, app: App, channels: Sequence[int], then: Action) -> None:
        self.app, self._channels, self._then = app, channels, then
        self._place()

    def _place(self) -> None:
        person = self.app.person
        motions, limb = find_motions(person.motions, person.motion_set), person.look.limb
        places = zip(sites_for(motions, len(self._channels), limb), self._channels, strict=False)
        self.sites = (*(replace(site, number=k + 1) for site, k in places), reference_for(limb))
        self.figure = Figure(person.side, [], look=person.look)

    def draw(self, ui: Ui, body: Box, footer: Box) -> None:
        room = ui.card(cut(body, "right", 470))
        limb_options(ui, cut(body, "top", 48, 8), self.app, self._place)
        self.figure.draw(ui.surface, ui.rect(body), REST_POSE, electrodes=self.sites)
        ui.round_off(body)
        if not self.sites[0].ring:
            how = _(
                "Rest two fingers on the place, make the effort, and feel where it hardens most."
            )
            ui.notice(room, how, "info")
        for cell, site in ui.paged(room, "Electrodes", self.sites, 47, gap=4):
            spot = cut(cell, "left", 36, 14)
            ui.dot(spot.center, 17, theme.TEAL if site.number else theme.MUTED)
            ui.label(spot, str(site.number or "R"), 17, theme.CARD, True, "center")
            ui.label(cut(cell, "top", 26, 0).move(0, 2), site.place, 17, bold=True)
            ui.label(cell.move(0, -2), self._detail(site), theme.SMALL, theme.MUTED)
        ui.put(footer, "right", _("Next"), self._then, "primary", "next")
        ui.label(footer, _("On clean, dry skin, along the muscle."), colour=theme.MUTED)

    def _detail(self, site: Placement) -> str:
        if not site.number:
            return _("The reference, if your device has one")
        how = site.feel or (
            _("In a ring round the thickest part")
            if all(each.ring <= 1 for each in self.sites) and self.sites[0].ring
            else _("In ring {number}, counted down the arm", number=site.ring)
        )
        return join([site.muscle if self.app.person.researcher else "", how], " · ")
