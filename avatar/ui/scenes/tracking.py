"""The picture of the tracking game: a balloon over hills, on a path of stars."""

import math
from functools import lru_cache

import numpy as np
import pygame

from avatar.engine.core import Snapshot
from avatar.tasks.game import Tally
from avatar.tasks.tracking import HEIGHTS, TrackingScene
from avatar.ui.scenes import game
from avatar.ui.scenes.base import large_words
from avatar.ui.scenes.game import GameScene
from avatar.ui.scenes.plots import COLOURS
from avatar.ui.toolkit import sound
from avatar.ui.toolkit.canvas import Box, cut, pad
from avatar.ui.toolkit.theme import CARD, INK, MUTED, Colour, mix
from avatar.ui.toolkit.widgets import Ui
from decoders.phrases import _

_PANEL, _GROUND, _TOP = 316, 62, 1.2  # the last is the level at the top of the sky
_SKY, _HAZE = (150, 202, 240), (232, 244, 250)
_HILLS = (((170, 206, 190), 78, 1.3), ((132, 188, 140), 52, 2.1), ((96, 164, 108), 26, 1.2))
_SPARKLE_S = 0.5


class Balloon(GameScene):
    """The Balloon game's picture. One flight fills it, so that all of it shows after landing."""

    draws = TrackingScene
    _caught = 0

    def paint(self, surface: pygame.Surface, rect: pygame.Rect, snapshot: Snapshot) -> Tally:
        scene = snapshot.view.scene
        assert isinstance(scene, TrackingScene)
        ui = Ui()
        ui.surface, ui.scale = surface, self.unit
        sky = Box(*(value / self.unit for value in rect))
        panel = cut(sky, "right", _PANEL, 0)
        surface.blit(_landscape(ui.rect(sky).size, self.unit), ui.rect(sky))
        clip = surface.get_clip()
        surface.set_clip(ui.rect(sky).clip(clip))
        self._clouds(ui, sky, scene.tally.clock_s)
        self._field = Box(sky.x + 70, sky.y, sky.width - 110, sky.height - _GROUND)
        self._path(ui, sky, scene)
        self._stars(ui, scene)
        self._fly(ui, scene)
        surface.set_clip(clip)
        surface.fill(CARD, ui.rect(panel))
        self._words(ui, pad(panel, 18, 14), snapshot, scene)
        return scene.tally

    def _at(self, scene: TrackingScene, time_s: float, level: float) -> tuple[float, float]:
        field, share = self._field, min(max(level, 0.0), _TOP - 0.06) / _TOP
        x = field.x + field.width * time_s / scene.flight.length_s
        return x, field.bottom - field.height * share

    def _clouds(self, ui: Ui, sky: Box, clock_s: float) -> None:
        for size, height, speed in ((150, 0.06, 5), (110, 0.3, 8), (80, 0.52, 12)):
            x = sky.right - (speed * clock_s + 53 * speed) % (sky.width + size)
            ui.surface.blit(_cloud(ui.px(size)), (ui.px(x), ui.px(sky.y + height * sky.height)))

    def _path(self, ui: Ui, sky: Box, scene: TrackingScene) -> None:
        flight, colour = scene.flight, COLOURS[scene.flight.site]
        for height in HEIGHTS:
            y = self._at(scene, 0, height)[1]
            ui.label(Box(sky.x + 12, y - 11, 50, 22), f"{height:.0%}", 16, MUTED, True)
        corners = list(zip(*flight.corners(), strict=True))[1:]
        edges = [
            [self._at(scene, at_s, h + side * flight.margin_at(h)) for at_s, h in corners]
            for side in (1, -1)
        ]
        band = [(ui.px(x), ui.px(y)) for x, y in edges[0] + edges[1][::-1]]
        pygame.draw.polygon(ui.surface, mix(CARD, colour, 0.12), band)
        for edge in edges:
            ui.stroke(edge, mix(CARD, colour, 0.55), 2)

    def _stars(self, ui: Ui, scene: TrackingScene) -> None:
        """Draw the stars: gold if caught, and a grey dot if missed."""
        caught = () if scene.hidden else scene.caught
        for index, (star_s, height) in enumerate(scene.flight.stars()):
            at, age_s = self._at(scene, star_s, height), scene.time_s - star_s
            if index < len(caught) and not caught[index]:
                ui.dot(at, 4, MUTED)
                continue
            radius = 9 if index >= len(caught) else 13 + 10 * max(1 - age_s / _SPARKLE_S, 0)
            ui.place(game.thing("star", ui.px(round(radius))), at)
        if sum(caught) > self._caught and scene.phase == "fly":
            sound.chime(4 + sum(caught), 0.2, 0.4)
        self._caught = sum(caught)

    def _fly(self, ui: Ui, scene: TrackingScene) -> None:
        colour, course = COLOURS[scene.flight.site], scene.course
        x, y = self._at(scene, scene.time_s, course[-1] if course else 0.0)
        if scene.hidden:
            for y in range(int(self._field.y) + 8, int(self._field.bottom), 16):
                ui.dot((x, y), 2.5, colour)
            return
        trail = [
            self._at(scene, scene.time_s * step / len(course), course[step])
            for step in range(0, len(course), len(course) // 100 + 1)
        ]
        ui.stroke([*trail, (x, y)], colour, 3)
        if scene.phase == "review":  # it settles on the ground
            sunk = min(scene.tally.clock_s - scene.tally.last.at_s, 1.0)
            y += sunk * (self._field.bottom - y)
        picture = _balloon(ui.px(64), colour)
        ui.surface.blit(picture, picture.get_rect(midtop=(ui.px(x), ui.px(y - 32))))
        if scene.phase == "review" and (last := scene.tally.last).points:
            at = (ui.px(self._field.centerx), ui.px(self._field.bottom))
            age_s = scene.tally.clock_s - last.at_s
            self.cheer(ui.surface, at, f"+{last.points}", last.success, age_s / 2)

    def _words(self, ui: Ui, room: Box, snapshot: Snapshot, scene: TrackingScene) -> None:
        board = ui.rect(cut(room, "bottom", 134))
        if self.info.protocol.feedback:
            self.scoreboard(ui.surface, board, scene.tally)
        colour = COLOURS[scene.flight.site] if snapshot.view.phase == "move" else INK
        large_words(ui, cut(room, "top", min(150, room.height - 70), 4), snapshot.view.cue, colour)
        if scene.hidden:
            hint: str = _("Fly by feel, as the dots pass the stars.")
        elif scene.phase == "review":
            hint = _("{caught} of {stars} stars", caught=sum(scene.caught), stars=len(scene.caught))
        elif scene.wrong_muscle:
            hint = _("That is the other muscle.")
        else:
            hint = _("Tense harder to rise.") if snapshot.view.phase == "move" else ""
        ui.write(room, hint, 22, MUTED, align="center")


@lru_cache(maxsize=2)
def _landscape(size: tuple[int, int], unit: float) -> pygame.Surface:
    width, height = 2 * size[0], 2 * size[1]
    shades = pygame.Surface((1, 2), depth=32)
    shades.set_at((0, 0), _SKY)
    shades.set_at((0, 1), _HAZE)
    sheet = pygame.transform.smoothscale(shades, (width, height))
    across = np.linspace(0, 1, 90)
    for index, (colour, rise, waves) in enumerate(_HILLS):
        swell = 1 + 0.3 * np.sin(math.tau * waves * across + 2 * index)
        ridge = np.column_stack([across * width, height - 2 * unit * rise * swell]).tolist()
        pygame.draw.polygon(sheet, colour, [*ridge, (width, height), (0, height)])
    return pygame.transform.smoothscale(sheet, size)


@lru_cache(maxsize=8)
def _cloud(width: int) -> pygame.Surface:
    sheet = pygame.Surface((300, 130), pygame.SRCALPHA)
    sheet.fill((*CARD, 0))
    for x, radius in ((45, 36), (105, 52), (170, 62), (245, 42)):
        pygame.draw.circle(sheet, (*CARD, 150), (x, 126 - radius), radius)
    sheet.fill((*CARD, 150), (45, 90, 200, 36))
    return pygame.transform.smoothscale(sheet, (width, width * 13 // 30))


@lru_cache(maxsize=4)
def _balloon(width: int, colour: Colour) -> pygame.Surface:
    """The balloon's picture. The middle of its envelope lies half its width from the top."""
    sheet = pygame.Surface((240, 340), pygame.SRCALPHA)
    sheet.fill((*colour, 0))
    down = np.linspace(0, 1, 50)
    outline = np.sqrt(np.maximum(1 - (1.87 * down - 1) ** 2, 0)) * (1 - 0.5 * down**3)
    for x in (-26, 26):
        pygame.draw.line(sheet, (92, 68, 48), (120 + x, 250), (120 + 0.9 * x, 296), 5)
    gold = (255, 214, 92)
    for share, shade in ((1, colour), (0.72, CARD), (0.45, colour), (0.16, gold)):
        sides = [
            np.column_stack([120 + s * share * 120 * outline, 2 + 256 * down]) for s in (1, -1)
        ]
        pygame.draw.polygon(sheet, shade, [*sides[0].tolist(), *sides[1][::-1].tolist()])
    pygame.draw.rect(sheet, (168, 116, 62), (90, 292, 60, 44), border_radius=10)
    pygame.draw.rect(sheet, (122, 84, 46), (86, 288, 68, 12), border_radius=6)
    return pygame.transform.smoothscale(sheet, (width, width * 17 // 12))
