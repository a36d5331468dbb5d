"""What the decoder makes of the muscles now: the panel beside free practice."""

from typing import TYPE_CHECKING

import numpy as np

from avatar.engine.snapshot import Snapshot
from avatar.tasks.protocol import TaskProtocol
from avatar.ui.scenes import plots
from avatar.ui.scenes.words import large_words
from avatar.ui.toolkit import theme
from avatar.ui.toolkit.layout import Box, cut
from avatar.ui.toolkit.widgets import Ui
from decoders.phrases import _, named
from decoders.recording import REST

if TYPE_CHECKING:
    from decoders import Decoder


class Readings:
    """The motion being read, its effort and its pattern. `technical` adds any synergies."""

    def __init__(self, technical: bool = True) -> None:
        self.technical = technical
        self._peak = 1e-12  # of the synergy activations, which have no scale of their own

    def draw(
        self,
        ui: Ui,
        room: Box,
        snapshot: Snapshot,
        decoder: "Decoder | None",
        protocol: TaskProtocol,
    ) -> None:
        """Fill `room`. Without a `decoder` there is no pattern to compare with."""
        view, decision, cue = snapshot.view, snapshot.decision, named(snapshot.view.cue)
        if not protocol.feedback:
            large_words(ui, room, cue if snapshot.learning else _("Move freely"), theme.INK)
            return
        colour = theme.INK if view.phase == "relax" or view.cue == REST else theme.TEAL
        large_words(ui, cut(room, "top", 64, 0), cue, colour)
        note = (
            _("Do this now. The arm reads: {motion}", motion=named(decision.motion))
            if snapshot.learning
            else _("What the arm reads now")
        )
        ui.label(cut(room, "top", 22, 6), note, 16, theme.MUTED, align="center")
        technical = self.technical and not protocol.blinded
        if technical and snapshot.activations is not None and len(snapshot.activations):
            levels = np.nan_to_num(snapshot.activations).clip(0)
            self._peak = max(self._peak * 0.9995, float(levels.max()))
            plots.columns(ui, cut(room, "bottom", 36, 6), _("Synergies"), levels[:24] / self._peak)
        effort, confidence = decision.strength, decision.confidence
        plots.meter(ui, cut(room, "bottom", 28, 0), _("Effort"), effort / 2, f"{effort:.0%}")
        plots.meter(
            ui, cut(room, "bottom", 28, 2), _("Confidence"), confidence, f"{confidence:.0%}"
        )
        if decoder and decoder.patterns.size:
            legend = (
                _("Bold: you now.  Shaded: as calibrated.")
                if len(decoder.channels) > 2
                else _("Bar: you now.  Large mark: as calibrated.")
            )
            ui.label(cut(room, "bottom", 20, 6), legend, 14, theme.MUTED, align="center")
            wanted = view.cue if snapshot.learning else decision.motion
            chosen = decoder.motions.index(wanted) if wanted in decoder.motions else 0
            plots.spider(ui, room, decoder.patterns, chosen, snapshot.pattern)
