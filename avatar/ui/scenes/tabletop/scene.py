"""The scenes of tasks with a prosthesis: the picture, the cards and the sound together."""

import time
from dataclasses import replace
from functools import partial

import numpy as np
import pygame

from avatar.arm.appearance import Look
from avatar.arm.joints import NAMES, Pose
from avatar.arm.kinematics import Point
from avatar.arm.motions import find_motions
from avatar.engine.core import Snapshot
from avatar.sessions.info import SessionInfo
from avatar.tasks.base import View
from avatar.tasks.presets import about
from avatar.tasks.tabletop.world import LAYOUTS, TableScene
from avatar.ui.render.figure import Figure
from avatar.ui.scenes.arm import FreeScene
from avatar.ui.scenes.base import Scene
from avatar.ui.scenes.tabletop import cards, sounds
from avatar.ui.scenes.tabletop.picture import TablePicture
from avatar.ui.scenes.tabletop.pointer import Pointer
from avatar.ui.scenes.tabletop.room import Room
from avatar.ui.scenes.tabletop.sounds import TableSounds
from avatar.ui.toolkit import sound
from avatar.ui.toolkit.canvas import Box, cut, pad
from avatar.ui.toolkit.theme import CARD, INK, LINE, MUTED, TEAL
from avatar.ui.toolkit.widgets import Ui
from decoders.phrases import _, ngettext

_ARM_JOINTS = np.arange(len(NAMES)) < NAMES.index("thumb_flexion")


class Glide:
    """Carries the arm on from the newest snapshot, since frames come more often than decisions."""

    def __init__(self) -> None:
        self.on = False
        self._seen: list[tuple[Pose, TableScene]] = []
        self._since_s = 0.0

    def of(self, snapshot: Snapshot, scene: TableScene) -> tuple[Pose, TableScene]:
        """The pose and scene to draw now."""
        if not self._seen or scene.time_s != self._seen[-1][1].time_s:
            self._seen, self._since_s = [*self._seen[-1:], (snapshot.pose, scene)], time.monotonic()
        pose, before = self._seen[0]
        step_s = scene.time_s - before.time_s
        if not (self.on and 0 < step_s < 0.1 and scene.hand and before.hand) or snapshot.paused:
            return snapshot.pose, scene
        share = min((time.monotonic() - self._since_s) / step_s, 1.0)
        shift = share * np.subtract(scene.hand, before.hand)

        def moved(point: Point) -> Point:
            x, y, z = (shift + point).tolist()
            return x, y, z

        things = {n: replace(t, at=moved(t.at)) if t.held else t for n, t in scene.things.items()}
        glided = snapshot.pose + share * (snapshot.pose - pose) * _ARM_JOINTS
        return glided, replace(scene, things=things, hand=moved(scene.hand))


class TableStage:
    """The table with its cards and sound, for snapshots whose scene is a `TableScene`."""

    def __init__(self, side: str, look: Look, glides: bool = False) -> None:
        self.side, self.look, self.from_side = side, look, False
        self._picture: TablePicture | None = None
        self._listener = sounds.TableSounds()
        self._closed = False
        self._body = Box()
        self._cards: list[Box] = []  # those of the last frame
        self._rect = pygame.Rect()
        self._glide = Glide()
        self._glide.on = glides
        self._pointer: Pointer | None = None

    def handle(self, event: pygame.Event) -> bool:
        """Give an event to the pointer."""
        picture, pointer = self._picture, self._pointer
        return bool(picture and pointer and pointer.handle(event, picture.camera, self._rect))

    def aim(self) -> Point | None:
        """Where the pointer aims, once there is a picture."""
        mirrored = (self.side == "left") != self.from_side
        return self._pointer.aim(mirrored) if self._pointer else None

    def draw(self, ui: Ui, body: Box, snapshot: Snapshot, closing: bool = False) -> None:
        """Paint all of `body`. `closing` shows the closing card before the task is done."""
        scene = _scene_of(snapshot)
        closing = closing or snapshot.view.phase == "done"
        self._body, rect, room = body.copy(), ui.rect(body), self._room(scene)
        self._rect = rect
        if not self._pointer and scene.hand:
            self._pointer = Pointer(LAYOUTS[scene.setting], scene.hand)
        if self._pointer and snapshot.paused:
            self._pointer.release()
        if min(rect.size) >= 16:
            kept = self._picture
            if not kept or kept.room != room or kept.camera.size != rect.size:
                kept = self._picture = TablePicture(room, rect.size, self.side == "left")
            ui.surface.blit(kept.draw(*self._glide.of(snapshot, scene)), rect)
        if closing:
            self._closing(ui, body, scene)
        else:
            self._draw_cards(ui, snapshot.view, scene)
        ui.round_off(body)
        self._listener.hear(scene, not (snapshot.paused or snapshot.problem or closing))
        if closing and not self._closed:
            sound.play("finish")
        self._closed = closing

    def touch_up(self, ui: Ui, snapshot: Snapshot) -> bool:
        """Draw the cards and what has moved over the last frame. False if that will not do."""
        scene, kept, rect = _scene_of(snapshot), self._picture, ui.rect(self._body)
        if not kept or kept.room != self._room(scene) or kept.camera.size != rect.size:
            return False
        if self._closed or snapshot.view.phase == "done":
            return False
        picture = kept.draw(*self._glide.of(snapshot, scene))
        for card in map(ui.rect, self._cards):
            ui.surface.blit(picture, card, card.move(-rect.x, -rect.y))
        if kept.changed:
            with ui.within(kept.changed.move(rect.topleft).clip(rect)):
                ui.surface.blit(picture, rect)
                ui.round_off(self._body)
        self._draw_cards(ui, snapshot.view, scene)
        self._listener.hear(scene, not (snapshot.paused or snapshot.problem))
        return True

    def controls(self, ui: Ui, footer: Box) -> None:
        """The button that changes the viewpoint, taken off the left of the footer."""
        words = _("Own eyes") if self.from_side else _("Side view")
        turn = partial(setattr, self, "from_side", not self.from_side)
        ui.put(footer, "left", words, turn, icon="eye", key=pygame.K_v)

    def _room(self, scene: TableScene) -> Room:
        unlocked = scene.cafe.unlocked if scene.cafe else ()
        return Room(scene.setting, self.from_side, unlocked, self.look)

    def _draw_cards(self, ui: Ui, view: View, scene: TableScene) -> None:
        room, middle = pad(self._body, 12), pad(self._body, 12)
        left, right = (cut(middle, side, cards.CORNER_WIDTH) for side in ("left", "right"))
        # The prosthesis's card keeps clear of the arm. From the side it lies over the body.
        corner = "right" if (self.side == "left") != self.from_side else "left"
        drawn = [cards.device(ui, room, corner, scene), cards.cue(ui, middle, view)]
        if shown := scene.cafe:
            drawn.append(cards.tally(ui, right, scene, shown))
            drawn += [cards.order(ui, left, order) for order in shown.orders]
            drawn.append(cards.cheer(ui, room, shown, scene.time_s))
        else:
            drawn.append(cards.score(ui, right, scene))
        self._cards = [card for card in drawn if card]

    def _closing(self, ui: Ui, body: Box, scene: TableScene) -> None:
        ui.dim(body, 110)
        if scene.cafe:
            cards.closing(ui, body, scene.cafe)
            return
        card = Box(0, 0, 460, 230).move_to(center=body.center)
        ui.panel(card, CARD, LINE, 24)
        inside = pad(card, 30, 22)
        ui.label(cut(inside, "top", 48, 8), _("Finished"), 36, TEAL, True, "center")
        row = pad(
            cut(inside, "top", 92, 6),
            (inside.width - 100 - ui.width(str(scene.score), 84, True)) / 2 - 1,
            0,
        )
        if first := next(iter(scene.things.values()), None):
            ui.place(cards.thing(first.kind, ui.px(80)), cut(row, "left", 80, 20).center)
        ui.label(row, str(scene.score), 84, INK, True)
        seconds = round(scene.time_s)
        took = ngettext("moved in {count} second", "moved in {count} seconds", seconds)
        ui.label(inside, took, 20, MUTED, align="center")


def _scene_of(snapshot: Snapshot) -> TableScene:
    assert isinstance(snapshot.view.scene, TableScene)
    return snapshot.view.scene


class TableTaskScene(Scene):
    """A test or game at the table."""

    draws = TableScene

    def __init__(self, info: SessionInfo, best_score: int = 0) -> None:
        super().__init__(info, best_score)
        self.glides = info.protocol.value("carry") == "pointer"
        self.stage = TableStage(info.side, info.look, self.glides)
        self.has_closing_card = about(info.protocol).kind == "game"

    def draw(self, ui: Ui, body: Box, snapshot: Snapshot) -> None:
        self.stage.draw(ui, body, snapshot, self.closing)

    def touch_up(self, ui: Ui, snapshot: Snapshot) -> bool:
        return self.stage.touch_up(ui, snapshot)

    def handle(self, event: pygame.Event) -> bool:
        return self.glides and self.stage.handle(event)

    def aim(self) -> Point | None:
        return self.stage.aim() if self.glides else None

    def controls(self, ui: Ui, footer: Box) -> None:
        self.stage.controls(ui, footer)


class PracticeScene(FreeScene):
    """The figure alone. With a prosthesis, its joint or grip and its force show and sound too."""

    draws = TableScene

    def __init__(self, info: SessionInfo, best_score: int = 0) -> None:
        super().__init__(info, best_score)
        self._listener = TableSounds()
        if device := info.protocol.value("device"):
            names = ["hand open", "pronation", "supination"]
            names += ["elbow flexion", "elbow extension"] if "elbow" in device.modes else []
            self.figure = Figure(info.side, [m.pose for m in find_motions(names)], look=info.look)

    def draw(self, ui: Ui, body: Box, snapshot: Snapshot) -> Box | None:
        card = super().draw(ui, body, snapshot)
        if self.feedback and isinstance(scene := snapshot.view.scene, TableScene):
            picture = Box(body.topleft, (body.width * (1 - self.card_share) - 12, body.height))
            cards.device(
                ui, pad(picture, 12), "right" if self.figure.reaches_right else "left", scene
            )
            self._listener.hear(scene, not (snapshot.paused or snapshot.problem))
        return card
