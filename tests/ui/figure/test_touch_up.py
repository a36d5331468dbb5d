"""Drawing only what has changed gives the same picture as drawing everything."""

import pygame
import pytest

from avatar.arm.appearance import Look
from avatar.ui.scenes.tabletop.scene import TableStage
from avatar.ui.toolkit import theme
from avatar.ui.toolkit.canvas import Box
from avatar.ui.toolkit.widgets import Ui
from tests.ui.figure.test_table import snapshots

BODY = Box(20, 30, 1000, 500)


def whole(ui, stage, snapshot):
    ui.surface.fill(theme.GROUND)
    stage.draw(ui, BODY, snapshot)
    return pygame.image.tobytes(ui.surface, "RGB")


@pytest.mark.parametrize(("name", "settings"), [("eggs", {}), ("cafe", {"level": 15})])
def test_touching_up_leaves_nothing_behind(name, settings):
    ui, stage = Ui(), TableStage("right", Look())
    ui.surface, ui.scale = pygame.Surface((420, 230)), 0.4
    first, *shots, last = snapshots(name, duration_s=12, **settings)
    whole(ui, stage, first)
    touched = 0
    for index, shot in enumerate(shots[::4]):
        if not stage.touch_up(ui, shot):  # an ornament was unlocked
            whole(ui, stage, shot)
        elif index % 5 == 4:
            touched += 1
            assert pygame.image.tobytes(ui.surface, "RGB") == whole(ui, stage, shot)
    assert touched > 10
    assert not stage.touch_up(ui, last)  # the closing card
    stage.from_side = True
    assert not stage.touch_up(ui, first)
