"""Every task, by the name that protocols use. Menus list them in this order."""

from avatar.tasks.base import Task
from avatar.tasks.biopatrec import BiopatrecTest
from avatar.tasks.calibration import CalibrationTask
from avatar.tasks.fitts import FittsTest
from avatar.tasks.games.catch import Catch
from avatar.tasks.games.rhythm import Rhythm
from avatar.tasks.motion_test import ClassicMotionTest, Exercise, MotionTest
from avatar.tasks.practice import Practice
from avatar.tasks.recording import RecordingTask
from avatar.tasks.signals.separation import Separation
from avatar.tasks.signals.switching import Switching
from avatar.tasks.signals.tracking import Tracking
from avatar.tasks.table.box import Blocks, Eggs
from avatar.tasks.table.cafe import CafeGame
from avatar.tasks.table.clothespins import Clothespins
from avatar.tasks.tac import TacTest

TASKS: dict[str, type[Task]] = {
    "recording": RecordingTask,
    "calibration": CalibrationTask,
    "practice": Practice,
    "exercise": Exercise,
    "antuvan": MotionTest,
    "kuiken": ClassicMotionTest,
    "biopatrec": BiopatrecTest,
    "tac": TacTest,
    "fitts": FittsTest,
    "blocks": Blocks,
    "eggs": Eggs,
    "clothespins": Clothespins,
    "cafe": CafeGame,
    "catch": Catch,
    "rhythm": Rhythm,
    "separation": Separation,
    "tracking": Tracking,
    "switching": Switching,
}
