from dataclasses import replace
from itertools import pairwise

import numpy as np
import pygame
import pytest

from avatar.arm import grasps
from avatar.arm.appearance import Look
from avatar.arm.grasps import GRIPS, KINDS
from avatar.arm.joints import REST_POSE
from avatar.arm.kinematics import BONE, bone_frames
from avatar.engine.core import Snapshot
from avatar.tasks.tabletop import world
from avatar.tasks.tabletop.reaching import Reach
from avatar.tasks.tabletop.world import DECOR, SceneObject, TableScene
from avatar.ui.render import body, mesh
from avatar.ui.render.camera import Camera
from avatar.ui.scenes.tabletop import furniture, sounds
from avatar.ui.scenes.tabletop import picture as own_arm
from avatar.ui.scenes.tabletop import picture as placing
from avatar.ui.scenes.tabletop.picture import TablePicture
from avatar.ui.scenes.tabletop.room import Room
from avatar.ui.scenes.tabletop.scene import TableStage
from avatar.ui.toolkit.canvas import Box
from avatar.ui.toolkit.widgets import Ui
from decoders import Decision
from tests.tasks.at_table import DIRECT, play, table_for
from tools.surfaces import distance_m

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


@pytest.mark.parametrize("limb", ["intact", "below elbow"])
def test_the_drawn_fingers_touch_each_thing_and_never_enter_it(limb):
    arm = body.arm(Look(limb=limb), near=False)
    arm = arm.around(arm.weights[BONE["hand"] :].sum(axis=0) > 0.5)
    thumb = arm.weights[BONE["thumb_1"] : BONE["index_0"]].sum(axis=0) > 0.5
    fingers = arm.weights[BONE["index_0"] :].sum(axis=0) > 0.5
    for kind in KINDS.values():
        for grip in GRIPS:
            for opening_mm in (kind.width_mm + 12, 0):
                angles = grasps.hand_angles(grip, opening_mm, kind)
                frames = bone_frames(np.append(REST_POSE[:6], angles))
                into = np.linalg.inv(grasps.held_frame(grip, kind, frames[BONE["hand"]]))[:3]
                points = into[:, :3] @ mesh.bend(arm, frames)[0] + into[:, 3:]
                gaps_mm = 1000 * distance_m(kind, points.T)
                assert gaps_mm.min() > -1.5, (kind.name, grip)
            assert max(gaps_mm[thumb].min(), gaps_mm[fingers].min()) < 3, (kind.name, grip)


@pytest.mark.parametrize("state", ["placed", "fallen", "broken"])
def test_whatever_is_let_go_comes_to_rest_on_the_table(state):
    for name in set(KINDS) - ({"pin"} if state == "placed" else set()):
        thing = SceneObject(1, name, world.PICK, state, 0.0, world.above(world.PICK, 0.2))
        early, late = (
            placing.meshes_of(thing, TableScene("cafe", time_s), np.eye(4))[0].points_m[1].min()
            for time_s in (0.05, 5)
        )
        assert early > world.TABLE_Y + 0.1, name
        assert late == pytest.approx(world.TABLE_Y, abs=0.004), name


def test_a_kept_picture_is_the_same_as_a_fresh_one():
    room = Room("box", False, (), Look())
    kept = TablePicture(room, SIZE, False)
    for index, shot in enumerate(snapshots("eggs", duration_s=12)[::5]):
        drawn = pixels(kept, shot.pose, shot.view.scene)
        if index % 20 == 19:
            fresh = pixels(TablePicture(room, SIZE, False), shot.pose, shot.view.scene)
            assert (drawn == fresh).all()


def test_a_shadow_shows_how_high_the_hand_is():
    picture = TablePicture(Room("box", False, (), Look(limb="below elbow")), SIZE, False)
    scene, gaps_px = TableScene("box"), []
    empty = pixels(picture, np.append([-55, 0, 0], REST_POSE[3:]), scene)
    for up_m in (0.02, 0.15):
        place = world.above(world.BOX_TO[0], up_m)
        share = pixels(picture, Reach(place).step(1, GRIPS[0], 30), scene) / empty
        shaded = (
            (share[..., 0] > 0.6)
            & (share[..., 2] < 0.95)
            & (abs(share[..., 2] - share[..., 0] - 0.06) < 0.03)
        )
        hand_y = picture.camera.project(np.array(place)[:, None])[1, 0]
        gaps_px.append(np.percentile(np.nonzero(shaded)[1], 10) - hand_y)
    assert gaps_px[1] > gaps_px[0] + 25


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


@pytest.mark.parametrize(
    ("setting", "kind", "places"),
    [
        ("box", "egg", (*world.BOX_FROM, *world.BOX_TO)),
        ("rods", "pin", world.PINS_LEVEL),
        ("cafe", "orange", (world.PICK, *world.TRAY)),
        ("cafe", "jug", (world.PICK, *world.TRAY)),
    ],
)
def test_the_eyes_never_see_where_the_upper_arm_is_cut_off(setting, kind, places):
    look = Look(build="broad")
    arm, camera = own_arm.seen(look), Camera(Room(setting, False, (), look).shot(), SIZE, False)
    upper = mesh.bind_frames()[BONE["upper_arm"], :3]
    cut = (-upper[:, 1] @ (arm.points_m - upper[:, 3:]) < own_arm.CUT_M + 0.02) & (
        arm.weights[BONE["upper_arm"]] > 0.99
    )
    for place in places:
        for at in (world.before(place, kind), world.above(place, 0.13)):
            points = mesh.bend(
                arm,
                own_arm.out_of_sight(bone_frames(Reach(at, kind).step(1, KINDS[kind].grip, 50))),
            )[0]
            assert camera.project(points[:, cut])[1].min() > SIZE[1], at


def test_every_unlock_has_a_name_and_a_shape():
    assert set(furniture.TITLES) == set(DECOR)
    assert all(furniture.ornament(name).faces.size for name in DECOR)


def test_each_egg_is_heard_once_as_it_is_touched_lands_and_counts():
    scenes = [shot.view.scene for shot in snapshots("eggs", duration_s=14)]
    heard = [name for pair in pairwise(scenes) for name in sounds.events(*pair)]
    assert heard.count("land") == heard.count("success") == scenes[-1].score > 1
    assert heard.count("touch") - heard.count("land") in (0, 1)


def test_a_break_and_a_switch_are_heard_but_not_after_a_jump_in_a_replay():
    egg = SceneObject(1, "egg", world.PICK, "held")
    before = TableScene("cafe", 1.0, (egg,))
    after = TableScene("cafe", 1.04, (replace(egg, state="broken", changed_s=1.04),), switches=1)
    assert sounds.events(before, after) == ["crack", "switch"]
    assert sounds.events(after, replace(after, time_s=1.08)) == []
    assert sounds.events(before, replace(after, time_s=30)) == []


def test_the_motor_rises_with_speed_and_falls_with_force():
    still = TableScene("box")
    running = [replace(still, motor=speed) for speed in (1, 0.2)]
    straining = [replace(still, straining=True, force_n=force_n) for force_n in (10, 30, 90)]
    pitches = [sounds.motor_hz(scene) for scene in (*running, *straining, still)]
    assert (np.diff(pitches) < 0).all() and pitches[-1] == 0
