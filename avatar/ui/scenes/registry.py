"""Which scene draws which task."""

from importlib import import_module

from avatar.sessions.info import SessionInfo
from avatar.ui.scenes.base import Scene

# A task's name, and its scene as "module:Class" in this package. Each loads at first use.
SCENES = {
    "practice": "table.scenes:PracticeScene",
    "tac": "arm:AxesScene",
    "fitts": "arm:PlaneScene",
    "catch": "orchard:Orchard",
    "rhythm": "melody:Melody",
    "separation": "attempts:AttemptsScene",
    "tracking": "balloon:Balloon",
    "switching": "attempts:AttemptsScene",
    **dict.fromkeys(("blocks", "eggs", "clothespins", "cafe"), "table.scenes:TableTaskScene"),
}
USUAL = "arm:CuedScene"  # the figure beside the cue and a ring


def scene_for(info: SessionInfo, best_score: int = 0) -> Scene:
    """A new scene for a session."""
    module, _colon, name = SCENES.get(info.protocol.task, USUAL).partition(":")
    scene: Scene = getattr(import_module(f"avatar.ui.scenes.{module}"), name)(info, best_score)
    return scene
