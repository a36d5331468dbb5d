from dataclasses import replace
from itertools import pairwise

import numpy as np
import pygame
import pytest

from avatar.arm.appearance import Look
from avatar.arm.kinematics import BONE, bone_frames
from avatar.engine.core import Snapshot
from avatar.tasks.tabletop import world
from avatar.tasks.tabletop.world import ORNAMENTS, SceneObject, TableScene
from avatar.ui.render import mesh
from avatar.ui.render.camera import Camera
from avatar.ui.scenes.tabletop import furniture, sounds
from avatar.ui.scenes.tabletop import picture as own_arm
from avatar.ui.scenes.tabletop.picture import TablePicture
from avatar.ui.scenes.tabletop.pointer import Pointer
from avatar.ui.scenes.tabletop.room import Room
from avatar.ui.scenes.tabletop.scene import TableStage
from avatar.ui.toolkit.canvas import Box
from avatar.ui.toolkit.widgets import Ui
from decoders import Decision
from tests.tasks.at_table import DIRECT, play, table_for

SIZE = (480, 240)


def snapshots(name, **settings):
    seen = []

    def watch(motion, effort, task):
        seen.append(Snapshot(task.time_s, task.pose, task.view(), Decision(0, "rest", 1)))
        return motion, effort

    watch("rest", 0, play(table_for(name, DIRECT, "multigrip", **settings), habit=watch))
    return seen


def pixels(picture, pose, scene):
    return pygame.surfarray.array3d(picture.draw(pose, scene)).astype(int)


def test_a_kept_picture_is_the_same_as_a_fresh_one():
    room = Room("box", False, (), Look())
    kept = TablePicture(room, SIZE, False)
    for index, shot in enumerate(snapshots("eggs", duration_s=12)[::5]):
        drawn = pixels(kept, shot.pose, shot.view.scene)
        if index % 20 == 19:
            fresh = pixels(TablePicture(room, SIZE, False), shot.pose, shot.view.scene)
            assert (drawn == fresh).all()


@pytest.mark.parametrize(("name", "side"), [("cafe", "left"), ("clothespins", "right")])
def test_a_whole_session_is_drawn_from_both_viewpoints(name, side):
    ui, stage = Ui(), TableStage(side, Look("deep", "broad", "long", "above elbow"))
    ui.surface, ui.scale = pygame.Surface(SIZE), 0.48
    settings = {"level": 15, "stars": 9999, "duration_s": 20} if name == "cafe" else {}
    seen, pictures = snapshots(name, **settings), set()
    for index, shot in enumerate(shown := [*seen[:-1:45], seen[-1]]):
        stage.from_side = index > len(shown) / 2
        stage.draw(ui, Box(0, 0, 1000, 500), shot)
        pictures.add(pygame.image.tobytes(ui.surface, "RGB"))
    assert len(pictures) == len(shown)


def test_every_unlock_has_a_name_and_a_shape():
    assert set(furniture.TITLES) == set(ORNAMENTS)
    assert all(furniture.ornament(name).faces.size for name in ORNAMENTS)


def test_the_motor_rises_with_speed_and_falls_with_force():
    still = TableScene("box")
    running = [replace(still, motor=speed) for speed in (1, 0.2)]
    straining = [replace(still, straining=True, force_n=force_n) for force_n in (10, 30, 90)]
    pitches = [sounds.motor_hz(scene) for scene in (*running, *straining, still)]
    assert (np.diff(pitches) < 0).all() and pitches[-1] == 0


@pytest.mark.parametrize("name", ["eggs", "clothespins", "cafe"])
def test_the_eyes_never_see_where_the_upper_arm_is_cut_off(name):
    look, shots = Look(build="broad"), snapshots(name, duration_s=12)
    room = Room(shots[0].view.scene.setting, False, (), look)
    arm, camera = own_arm.seen(look), Camera(room.shot(), SIZE, False)
    upper = mesh.bind_frames()[BONE["upper_arm"], :3]
    cut = (-upper[:, 1] @ (arm.points_m - upper[:, 3:]) < own_arm.CUT_M + 0.02) & (
        arm.weights[BONE["upper_arm"]] > 0.99
    )
    for shot in shots[::20]:
        points = mesh.bend(arm, own_arm.out_of_sight(bone_frames(shot.pose)))[0]
        x, y, _near = camera.project(points[:, cut])
        assert not ((y > 0) & (y < SIZE[1]) & (x > 0) & (x < SIZE[0])).any(), shot.time_s


def test_the_hand_does_not_hide_the_egg_that_it_holds():
    shot = next(s for s in snapshots("eggs", duration_s=8) if s.view.scene.force_n)
    scene, picture = (
        shot.view.scene,
        TablePicture(Room("box", False, (), Look("deep")), SIZE, False),
    )
    [egg] = [thing for thing in scene.things.values() if thing.held]
    x, y, _near = picture.camera.project(np.array([egg.at]).T)[:, 0].astype(int)
    assert pixels(picture, shot.pose, scene)[x, y].min() > 140  # shell, and not dark skin


def test_each_egg_is_heard_as_it_is_touched_and_counts():
    scenes = [shot.view.scene for shot in snapshots("eggs", duration_s=14)]
    heard = [name for pair in pairwise(scenes) for name in sounds.events(*pair)]
    assert heard.count("touch") >= heard.count("success") == scenes[-1].score > 1


def test_a_break_and_a_switch_are_heard_but_not_after_a_jump_in_a_replay():
    egg = SceneObject(1, "egg", world.MATS[0], held=True)
    before = TableScene("cafe", 1.0, {"t1": egg})
    after = TableScene("cafe", 1.04, {"t1": replace(egg, harm="broken")}, switches=1)
    assert sounds.events(before, after) == ["crack", "switch"]
    assert sounds.events(after, replace(after, time_s=1.08)) == []
    assert sounds.events(before, replace(after, time_s=30)) == []


@pytest.mark.parametrize("from_side", [False, True])
@pytest.mark.parametrize("mirrored", [False, True])
def test_the_pointer_aims_at_the_place_under_it_and_a_click_goes_down(from_side, mirrored):
    layout, place = world.LAYOUTS["cafe"], world.MATS[1]
    camera = Camera(Room("cafe", from_side, (), Look()).shot(), SIZE, mirrored)
    pointer, rect = Pointer(layout, world.TRAYS[0]), pygame.Rect((30, 50), SIZE)
    x, y, _near = camera.project(np.array([place]).T)[:, 0]

    def send(kind, **more):
        pointer.handle(pygame.Event(kind, pos=(x + 30, y + 50), **more), camera, rect)
        return pointer.aim(mirrored)

    assert send(pygame.MOUSEMOTION) == pytest.approx(world.above(place, layout.hover_m))
    assert send(pygame.MOUSEBUTTONDOWN, button=1) == pytest.approx(place)
    assert send(pygame.WINDOWFOCUSLOST) == pytest.approx(place)
    assert send(pygame.KEYDOWN, key=pygame.K_SPACE)[1] > place[1] + 0.2
