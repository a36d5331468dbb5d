from itertools import product

import numpy as np
import pygame
import pytest

from avatar.arm.appearance import BUILDS, HAIRS, LIMBS, SKINS, USUAL, Look
from avatar.arm.electrodes import reference_for, sites_for
from avatar.arm.joints import REST_POSE
from avatar.arm.kinematics import BONE
from avatar.arm.motions import find_motions
from avatar.ui.render import body, mesh
from avatar.ui.render.figure import Figure


def picture(figure, pose, **more):
    surface = pygame.Surface((240, 200))
    figure.draw(surface, surface.get_rect(), pose, **more)
    return pygame.surfarray.array3d(surface).astype(int)


def test_the_usual_look_is_the_sculpted_figure():
    assert (body.arm(USUAL).colours == mesh.load("near_arm").colours).all()
    assert (body.body(USUAL).points_m == mesh.load("body").points_m).all()


def test_skin_tones_run_from_light_to_dark_and_leave_the_clothes():
    arms = [body.arm(Look(skin), near=False) for skin in SKINS]
    skin, cloth = arms[0].finish[1] == 1, arms[0].finish[1] == 0
    assert (np.diff([arm.colours[:, skin].mean() for arm in arms]) < -5).all()
    assert (arms[0].colours[:, cloth] == arms[-1].colours[:, cloth]).all()


def test_a_build_changes_the_arm_but_not_the_hand_that_the_grasps_fit():
    slight, broad = (body.arm(Look(build=build), near=False) for build in ("slight", "broad"))
    apart_mm = 1000 * np.linalg.norm(slight.points_m - broad.points_m, axis=0)
    assert apart_mm[slight.weights[BONE["hand"] :].sum(axis=0) > 0.999].max() < 0.1
    assert apart_mm[slight.weights[BONE["forearm"]] > 0.9].min() > 8


def test_every_choice_shows():
    pose = find_motions(["elbow flexion"])[0].pose
    choices = [Look(build=b, hair=h, limb=limb) for b, h, limb in product(BUILDS, HAIRS, LIMBS)]
    shown = {picture(Figure("left", [pose], look=look), pose).tobytes() for look in choices[::2]}
    assert len(shown) == len(choices[::2])


@pytest.mark.parametrize("limb", LIMBS[1:])
def test_electrodes_are_shown_on_the_bare_limb(limb):
    assert not body.arm(Look(limb=limb), bare=True).weights[BONE["twist_half"] :].any()
    sites = sites_for(find_motions(["hand close", "hand open"]), 2, limb)
    figure = Figure("right", [], look=Look(limb=limb))
    with_reference = picture(figure, REST_POSE, electrodes=(*sites, reference_for(limb)))
    assert (with_reference != picture(figure, REST_POSE, electrodes=sites)).any()


@pytest.mark.parametrize(
    ("name", "holds"), [("side grip", 1), ("chuck grip", 1), ("hand close", 0)]
)
def test_only_grips_that_look_alike_hold_something(name, holds):
    pose = find_motions([name])[0].pose
    figure, empty = Figure("right", [pose]), Figure("right", [pose])
    empty.holds = False
    assert (picture(figure, pose) != picture(empty, pose)).any() == holds
    assert (picture(figure, REST_POSE) == picture(empty, REST_POSE)).all()


def test_solids_are_closed_and_face_outward():
    white = (255, 255, 255)
    for solid, volume_mm3 in (
        (mesh.box((10, 20, 30), white, 0.1), 6000),
        (mesh.lathe([(10, 0, white), (10, 30, white)], sides=96), np.pi * 3000),
        (mesh.ball((10, 10, 10), white, sides=64), np.pi * 4000 / 3),
    ):
        a, b, c = (1000 * solid.points_m[:, corner] for corner in solid.faces)
        assert (a * np.cross(b, c, axis=0)).sum() / 6 == pytest.approx(volume_mm3, rel=0.01)
