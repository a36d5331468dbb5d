import numpy as np
import pytest

from avatar.arm.appearance import Look
from avatar.arm.grasps import KINDS
from avatar.arm.kinematics import BONE, bone_frames
from avatar.tasks.tabletop.reaching import thing_frame
from avatar.ui.render import body, mesh
from tests.tasks.at_table import DIRECT, play, table_for
from tools.surfaces import distance_m


@pytest.mark.parametrize(
    ("name", "prosthesis", "settings"),
    [
        ("eggs", "hand", {"duration_s": 16}),
        ("cafe", "elbow-hand", {"level": 7, "duration_s": 12}),
    ],
)
def test_the_drawn_fingers_stay_out_of_what_stands_on_the_table(name, prosthesis, settings):
    arm, gaps_mm = body.arm(Look(), near=False), []
    arm = arm.around(arm.weights[BONE["hand"] :].sum(axis=0) > 0.5)

    def watch(motion, effort, task):
        points = mesh.bend(arm, bone_frames(task.pose))[0][:, ::3]
        for thing in task.things.values():
            if thing.state in ("standing", "placed") and task.clock_s > thing.changed_s + 0.6:
                into = np.linalg.inv(thing_frame(thing.at, kind := KINDS[thing.kind]))[:3]
                own = (into[:, :3] @ points + into[:, 3:]).T
                if len(near := own[np.abs(own).max(axis=1) < kind.height_mm / 1800]):
                    gaps_mm.append(1000 * distance_m(kind, near).min())
        return motion, effort

    assert play(table_for(name, DIRECT, prosthesis, **settings), habit=watch).whole >= 2
    assert min(gaps_mm) > -5
