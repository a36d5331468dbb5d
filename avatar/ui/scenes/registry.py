"""The games' pictures and sounds."""

from collections.abc import Sequence

from avatar.arm.motions import Motion
from avatar.ui.scenes.game import GameStage
from avatar.ui.scenes.melody import Melody
from avatar.ui.scenes.orchard import Orchard

STAGES: dict[str, type[GameStage]] = {"catch": Orchard, "rhythm": Melody}


def stage_for(
    task_name: str, side: str, motions: Sequence[Motion], best_score: int = 0
) -> GameStage | None:
    """None for a task that is not a game."""
    stage = STAGES.get(task_name)
    return stage(side, motions, best_score) if stage else None
