"""Every task, by the name that protocols use. Menus list them in this order."""

from avatar.tasks.about import About
from avatar.tasks.base import Task
from decoders.registry import Registry, derives_from


def _check(task: type[Task]) -> None:
    derives_from(Task, "about")(task)
    if not isinstance(task.about, About):
        raise TypeError("its `about` is not an About")


TASKS: Registry[type[Task]] = Registry(
    "task",
    "myoavatar.tasks",
    {
        "recording": "avatar.tasks.recording:RecordingTask",
        "calibration": "avatar.tasks.calibration:CalibrationTask",
        "practice": "avatar.tasks.practice:Practice",
        "exercise": "avatar.tasks.motion_test:Exercise",
        "antuvan": "avatar.tasks.motion_test:MotionTest",
        "kuiken": "avatar.tasks.motion_test:ClassicMotionTest",
        "biopatrec": "avatar.tasks.biopatrec:BiopatrecTest",
        "tac": "avatar.tasks.tac:TacTest",
        "fitts": "avatar.tasks.fitts:FittsTest",
        "blocks": "avatar.tasks.table.box:Blocks",
        "eggs": "avatar.tasks.table.box:Eggs",
        "clothespins": "avatar.tasks.table.clothespins:Clothespins",
        "cafe": "avatar.tasks.table.cafe:CafeGame",
        "catch": "avatar.tasks.games.catch:Catch",
        "rhythm": "avatar.tasks.games.rhythm:Rhythm",
        "separation": "avatar.tasks.signals.separation:Separation",
        "tracking": "avatar.tasks.signals.tracking:Tracking",
        "switching": "avatar.tasks.signals.switching:Switching",
    },
    _check,
)
