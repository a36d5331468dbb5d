"""The arm from its owner's eyes, where the shoulder and upper arm would hide the table."""

from avatar.arm.kinematics import BONE, UPPER_ARM_M, Array, frame
from avatar.arm.look import Look
from avatar.ui.figure import looks, mesh
from avatar.ui.figure.mesh import Mesh

CUT_M = 0.16  # from the shoulder, just below the sleeve
_UP_THE_ARM = frame((0, UPPER_ARM_M, 0))


def seen(look: Look) -> Mesh:
    """The arm from the middle of the upper arm down."""
    arm, upper = looks.arm(look), mesh.bind_frames()[BONE["upper_arm"], :3]
    down_m = -upper[:, 1] @ (arm.points_m - upper[:, 3:])
    lower = arm.weights[BONE["forearm"] :].sum(axis=0) > 0
    return arm.around(lower | ((down_m > CUT_M) & (arm.weights[BONE["upper_arm"]] > 0.99)))


def out_of_sight(frames: Array) -> Array:
    """The bones with the upper arm in line with the forearm, so that it leaves the picture."""
    frames = frames.copy()
    frames[BONE["elbow_half"]] = frames[BONE["forearm"]]
    frames[BONE["upper_arm"]] = frames[BONE["forearm"]] @ _UP_THE_ARM
    return frames
