"""Which scene draws which task."""

from avatar.sessions.info import SessionInfo
from avatar.ui.scenes.arm import CuedScene
from avatar.ui.scenes.base import Scene
from decoders.registry import Registry, derives_from

SCENES: Registry[type[Scene]] = Registry(
    "scene",
    "myoavatar.scenes",
    {
        "practice": "avatar.ui.scenes.tabletop.scene:PracticeScene",
        "tac": "avatar.ui.scenes.arm:AxesScene",
        "fitts": "avatar.ui.scenes.arm:PlaneScene",
        "catch": "avatar.ui.scenes.catch:Orchard",
        "rhythm": "avatar.ui.scenes.rhythm:Melody",
        "separation": "avatar.ui.scenes.site_training:AttemptsScene",
        "tracking": "avatar.ui.scenes.tracking:Balloon",
        "coactivation": "avatar.ui.scenes.weak_arm:CoactivationScene",
        "relax": "avatar.ui.scenes.site_training:AttemptsScene",
        "switching": "avatar.ui.scenes.site_training:AttemptsScene",
        **dict.fromkeys(
            ("blocks", "eggs", "clothespins", "cafe"),
            "avatar.ui.scenes.tabletop.scene:TableTaskScene",
        ),
        # Listed so that no plug-in changes what a person sees in one of our tests.
        **dict.fromkeys(
            ("recording", "calibration", "exercise", "antuvan", "kuiken", "biopatrec"), CuedScene
        ),
    },
    derives_from(Scene),
)


def scene_for(info: SessionInfo, best_score: int = 0) -> Scene:
    """A new scene for a session. A task with none of its own gets the figure, cue and ring."""
    scene: Scene = SCENES.get(info.protocol.task, CuedScene)(info, best_score)
    return scene
