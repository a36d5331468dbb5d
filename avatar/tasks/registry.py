"""Every task, by the name that protocols use. Menus list them in this order."""

from avatar.tasks.base import Task
from avatar.tasks.info import TaskInfo
from decoders.registry import Registry, derives_from


def _check(task: type[Task]) -> None:
    derives_from(Task, "about")(task)
    if not isinstance(task.about, TaskInfo):
        raise TypeError("its `about` is not a TaskInfo")


TASKS: Registry[type[Task]] = Registry(
    "task",
    "myoavatar.tasks",
    {
        "recording": "avatar.tasks.calibration:RecordingTask",
        "calibration": "avatar.tasks.calibration:CalibrationTask",
        "practice": "avatar.tasks.practice:Practice",
        "exercise": "avatar.tasks.motion_test:Exercise",
        "antuvan": "avatar.tasks.motion_test:MotionTest",
        "kuiken": "avatar.tasks.motion_test:ClassicMotionTest",
        "biopatrec": "avatar.tasks.motion_test:BiopatrecTest",
        "tac": "avatar.tasks.target_tests:TacTest",
        "fitts": "avatar.tasks.target_tests:FittsTest",
        "blocks": "avatar.tasks.tabletop.blocks:Blocks",
        "eggs": "avatar.tasks.tabletop.blocks:Eggs",
        "clothespins": "avatar.tasks.tabletop.clothespins:Clothespins",
        "cafe": "avatar.tasks.tabletop.cafe:CafeGame",
        "catch": "avatar.tasks.catch:Catch",
        "rhythm": "avatar.tasks.rhythm:Rhythm",
        "separation": "avatar.tasks.site_training:Separation",
        "tracking": "avatar.tasks.tracking:Tracking",
        "coactivation": "avatar.tasks.weak_arm:Coactivation",
        "relax": "avatar.tasks.weak_arm:Relax",
        "switching": "avatar.tasks.site_training:Switching",
    },
    _check,
)
