"""The time to draw the figure, the games and the table, each filling the whole picture.

With --sheet F.png it draws every built-in pose for both arms instead, to be checked by eye.
"""

import argparse
import os
import time
from collections.abc import Callable, Iterable
from functools import partial
from types import SimpleNamespace

os.environ.setdefault("PYGAME_HIDE_SUPPORT_PROMPT", "1")
os.environ.setdefault("SDL_AUDIODRIVER", "dummy")

import numpy as np
import pygame

from avatar.arm.appearance import USUAL, Look
from avatar.arm.joints import REST_POSE
from avatar.arm.motions import find_motions, load_motion_set, single_motions
from avatar.engine.core import Snapshot
from avatar.sessions.info import StoredMotion
from avatar.tasks.base import Task
from avatar.ui.render.figure import Figure
from avatar.ui.scenes.registry import scene_for
from avatar.ui.scenes.tabletop.scene import TableStage
from avatar.ui.toolkit.canvas import Box
from avatar.ui.toolkit.text import draw_text
from avatar.ui.toolkit.theme import INK
from avatar.ui.toolkit.widgets import Ui
from decoders.decision import Decision
from tests.tasks.at_table import DIRECT, play, table_for
from tests.tasks.players import WRIST, Player, game_for

Frames = Iterable[Callable[[], None]]
HD, FULL_HD, ULTRA_HD = (1280, 720), (1920, 1080), (3840, 2160)


def moving(motion_set: str, size: tuple[int, int], steps: int = 40) -> Frames:
    """To each pose in turn, under its ghost. The first sight of each ghost is included."""
    poses = [motion.pose for motion in load_motion_set(motion_set).motions]
    figure, surface = Figure("right", poses), pygame.Surface(size)
    draw = partial(figure.draw, surface, surface.get_rect())
    draw(REST_POSE)
    for pose in poses:
        for share in np.linspace(0, 1, steps):
            yield partial(draw, REST_POSE + share * (pose - REST_POSE), pose)


def still() -> Frames:
    surface, pose = pygame.Surface(HD), single_motions()[0].pose
    draw = partial(Figure("right", [pose]).draw, surface, surface.get_rect(), REST_POSE, pose)
    draw()
    return [draw] * 200


def resized() -> Frames:
    figure, surface = Figure("right", [single_motions()[0].pose]), pygame.Surface(HD)
    rects = [surface.get_rect().inflate(-n, 0) for n in range(10)]
    return [partial(figure.draw, surface, rect, REST_POSE) for rect in rects]


def played(name: str) -> Frames:
    game, motions = game_for(name, duration_s=25), list(map(StoredMotion.of, find_motions(WRIST)))
    info = SimpleNamespace(protocol=game.protocol, side="right", motions=motions, look=USUAL)
    surface, scene = pygame.Surface(HD), scene_for(info, 100)
    for step, _ in enumerate(Player(stray=0.05).steps(game)):
        snapshot = Snapshot(game.time_s, game.pose, game.view(), Decision(0, "rest", 1.0))
        draw = partial(scene.render, surface, surface.get_rect(), snapshot)
        if step:
            yield draw
        else:
            draw()


def at_table(
    name: str, size: tuple[int, int], look: Look, from_side: bool = False, **settings: float
) -> Frames:
    """A scripted player's session, cards included. Only frames in which the arm moves count."""
    ui, stage, snapshots = Ui(), TableStage("right", look), []
    stage.from_side = from_side
    ui.surface, ui.scale = pygame.Surface(size), size[1] / 640
    body = Box(0, 0, size[0] / ui.scale, 640)

    def watch(motion: str, effort: float, task: Task) -> tuple[str, float]:
        if not snapshots or (task.pose != snapshots[-1].pose).any():
            snapshots.append(Snapshot(task.time_s, task.pose, task.view(), Decision(0, "rest", 1)))
        return motion, effort

    play(table_for(name, DIRECT, "hand-wrist", duration_s=40, **settings), habit=watch)
    stage.draw(ui, body, snapshots[0])
    for snapshot in snapshots[1:]:
        yield partial(stage.draw, ui, body, snapshot)


def tables(size: tuple[int, int]) -> list[tuple[str, Frames]]:
    """The fullest tables: a box of blocks, and a café with long orders and every ornament."""
    worn, full = Look(limb="below elbow"), {"level": 15, "stars": 9999}
    cases = {
        "Blocks, own eyes, intact arm": at_table("blocks", size, USUAL),
        "Cafe, own eyes, prosthesis": at_table("cafe", size, worn, **full),
        "Cafe, from the side, prosthesis": at_table("cafe", size, worn, True, **full),
    }
    return [(f"{name}, {size[0]} × {size[1]}", frames) for name, frames in cases.items()]


def contact_sheet(path: str) -> None:
    motions, (width, height) = single_motions(), (490, 450)
    sheet = pygame.Surface((8 * width, -(-len(motions) // 4) * height))
    sheet.fill("white")
    for index, motion in enumerate(motions):
        for column, side in enumerate(("left", "right")):
            rect = pygame.Rect((index % 4 * 2 + column) * width, index // 4 * height, width, height)
            Figure(side, [motion.pose]).draw(
                sheet, rect.inflate(-10, -34).move(0, 12), REST_POSE, motion.pose
            )
            draw_text(sheet, f"{motion.name}, {side}", 18, INK, (rect.centerx, rect.y), "midtop")
    pygame.image.save(sheet, path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cpu", action="store_true", help="CPU time, for a busy machine")
    parser.add_argument("--sheet", metavar="F.png")
    arguments = parser.parse_args()
    if arguments.sheet:
        contact_sheet(arguments.sheet)
        return
    clock = time.thread_time if arguments.cpu else time.perf_counter
    cases: list[tuple[str, Frames]] = [
        ("Shoulder and elbow moving, 1280 × 720", moving("antuvan", HD)),
        ("Wrist moving, 1280 × 720", moving("masoumdoost", HD)),
        ("Fingers moving, 1280 × 720", moving("grips", HD)),
        ("Arm still, 1280 × 720", still()),
        ("Catching game, 1280 × 720", played("catch")),
        ("Rhythm game, 1280 × 720", played("rhythm")),
        *tables(HD),
        *tables(FULL_HD),
        ("Wrist moving, 1920 × 1080", moving("masoumdoost", FULL_HD)),
        ("Wrist moving, 3840 × 2160", moving("masoumdoost", ULTRA_HD, 25)),
        ("First frame at a new size", resized()),
    ]
    print("| Frame | Median ms | 95th percentile ms | Longest ms |")
    print("|---|---|---|---|")
    for name, frames in cases:
        times_ms = []
        for draw in frames:
            began_s = clock()
            draw()
            times_ms.append(1000 * (clock() - began_s))
        median, high, longest = np.percentile(times_ms, (50, 95, 100))
        print(f"| {name} | {median:.1f} | {high:.1f} | {longest:.0f} |", flush=True)


if __name__ == "__main__":
    main()
