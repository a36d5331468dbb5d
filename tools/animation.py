"""Makes the README's animation from sessions of the simulated subject, replayed in real time.

It also saves one frame beside it, as cafe.png.

python -m tools.animation [docs/images/training.gif]
"""

import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import dropwhile, islice
from pathlib import Path

os.environ.setdefault("SDL_AUDIODRIVER", "dummy")

import pygame
from PIL import Image

from avatar.arm.appearance import Look
from avatar.engine.core import Snapshot
from avatar.engine.live import RunOptions
from avatar.sessions import open_session
from avatar.tasks.presets import about, load_protocol
from avatar.ui.scenes.registry import scene_for
from avatar.ui.toolkit import theme
from avatar.ui.toolkit.canvas import Box, cut, pad
from avatar.ui.toolkit.widgets import Ui
from avatar.workflows.connection import Connection
from avatar.workflows.recording import scripted_calibration
from avatar.workflows.replay import Playback
from avatar.workflows.session import SessionDetails, prepare, run_to_end
from avatar.workflows.train import train
from decoders import Decoder

SIZE, FRAME_S = (720, 405), 0.08
STILL_SIZE = (1280, 720)
MOTIONS = ("hand open", "hand close", "pronation", "supination")
_COLOURS = 255
_WORN = Look("tan", "medium", "long", "below elbow")
_CAFE = {"stars": 700, "duration_s": 90}


@dataclass(frozen=True)
class Clip:
    """So many seconds of a session, from a little before the first moment that is wanted."""

    protocol: str
    look: Look
    wanted: Callable[[Snapshot], object]
    before_s: float
    seconds: float
    settings: dict[str, float] = field(default_factory=dict)
    from_side: bool = False


def _holds(kind: str) -> Callable[[Snapshot], bool]:
    return lambda now: any(t.held and t.kind == kind for t in now.view.scene.things.values())


CLIPS = (
    Clip("cafe", _WORN, _holds("cup"), 1.8, 4.4, _CAFE | {"level": 4.5}),
    Clip("cafe", _WORN, lambda now: now.view.scene.stream, 1.4, 3.0, _CAFE | {"level": 9.5}, True),
    Clip(
        "blocks", Look("deep"), lambda now: now.view.scene.score == 3, 3.0, 3.2, {"duration_s": 25}
    ),
    Clip("quick", Look(), lambda now: now.view.phase == "move", 0.2, 2.2),
)


def frames(
    clip: Clip, connection: Connection, decoder: Decoder, still: Path
) -> Iterator[Image.Image]:
    """Run a session, and draw the part that is wanted. The first clip also saves `still`."""
    protocol = load_protocol(clip.protocol).changed(**clip.settings)
    with tempfile.TemporaryDirectory() as scratch:
        details = SessionDetails("simulated", Path(scratch), seed=1, look=clip.look)
        session = open_session(
            run_to_end(prepare(connection, protocol, decoder, details, RunOptions()))
        )
        playback, scene = Playback(session), scene_for(session.info)
    count = int(playback.length_s / FRAME_S)
    snapshots = [playback.at(frame * FRAME_S, scene.draws) for frame in range(1, count + 1)]
    wanted = next(filter(clip.wanted, snapshots))
    start_s = wanted.time_s - clip.before_s
    ui = Ui()
    # Drawn large and shrunk, for smooth edges.
    ui.surface, ui.scale = pygame.Surface((2 * SIZE[0], 2 * SIZE[1])), 2 * SIZE[0] / 1024
    if clip.from_side:
        scene.stage.from_side = True
    shown = dropwhile(lambda now: now.time_s < start_s, snapshots)
    for snapshot in islice(shown, round(clip.seconds / FRAME_S)):
        ui.surface.fill(theme.GROUND)
        body = pad(Box(0, 0, 1024, 576), 12, 10)
        header = cut(body, "top", 36, 8)
        ui.badge(header, "right", "Simulated", "warn")
        ui.label(pad(header, 6, 0), about(protocol).title, 24, bold=True)
        scene.draw(ui, body, snapshot)
        if clip is CLIPS[0] and snapshot is wanted:
            pygame.image.save(pygame.transform.smoothscale(ui.surface, STILL_SIZE), still)
        small = pygame.transform.smoothscale(ui.surface, SIZE)
        yield Image.frombytes("RGB", SIZE, pygame.image.tobytes(small, "RGB"))


def in_one_palette(pictures: list[Image.Image]) -> list[Image.Image]:
    """With the same palette, what stays still in a clip is stored only once."""
    samples = pictures[:: len(pictures) // 3]
    strip = Image.new("RGB", (SIZE[0], SIZE[1] * len(samples)))
    for row, picture in enumerate(samples):
        strip.paste(picture, (0, row * SIZE[1]))
    palette = strip.quantize(_COLOURS, Image.Quantize.MAXCOVERAGE, kmeans=20)
    return [picture.quantize(palette=palette, dither=Image.Dither.NONE) for picture in pictures]


def main() -> None:
    path = Path(sys.argv[1] if sys.argv[1:] else "docs/images/training.gif")
    with Connection("sim") as connection:
        protocol = load_protocol("quick").changed(motions=MOTIONS)
        decoder = train(scripted_calibration(connection, protocol)).decoder
        first, *rest = (
            picture
            for clip in CLIPS
            for picture in in_one_palette(
                list(frames(clip, connection, decoder, path.with_name("cafe.png")))
            )
        )
    first.save(
        path, save_all=True, append_images=rest, duration=1000 * FRAME_S, loop=0, optimize=True
    )
    print(f"Wrote {path}: {path.stat().st_size / 1e6:.1f} MB")


if __name__ == "__main__":
    main()
