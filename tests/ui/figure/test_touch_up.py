"""Drawing only what has changed gives the same picture as drawing everything."""

from itertools import product

import numpy as np
import pygame
import pytest

from avatar.arm.appearance import Look
from avatar.tasks.tabletop import world
from avatar.tasks.tabletop.world import SceneObject, TableScene
from avatar.ui.scenes.tabletop import picture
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


def test_a_thing_counts_as_resting_only_once_it_has_stopped():
    starts = (None, world.QUEUE[-1], world.above(world.PICK, 0.03), world.above(world.PICK, 0.2))
    states = ("standing", "placed", "fallen", "broken")
    for kind, state, came_from in product(("egg", "key"), states, starts):
        thing = SceneObject(1, kind, world.PICK, state, 0.0, came_from)
        rests_s = next(t for t in np.arange(0, 1, 0.01) if not picture.is_moving(thing, t))
        then, later = (
            picture.meshes_of(thing, TableScene("cafe", t), np.eye(4))[0].points_m
            for t in (rests_s, 5)
        )
        assert np.allclose(then, later, atol=1e-6), thing
