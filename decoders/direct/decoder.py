"""The direct decoder, and the copies of it that fitting makes."""

from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import Any

from decoders.controls import Controls, Site
from decoders.decoder import Decoder, Methods
from decoders.direct import wording
from decoders.direct.meter import step_of
from decoders.direct.muscle import Muscle
from decoders.direct.options import DirectOptions, each, parse, text_of
from decoders.direct.stream import DirectStream
from decoders.errors import InputError, Problem, typed
from decoders.phrases import _
from decoders.recording import Array
from decoders.signal.filters import Conditioning


@dataclass(frozen=True, eq=False, kw_only=True)
class DirectDecoder(Decoder):
    """Decides by comparing the level of one or two sites with their thresholds.

    Example:
        decoder = decoders.train(recording, "direct?switch=cocontraction")
        gentler = decoder.adjusted(on=(0.08, 0.15), gain=1.5)
    """

    kind = "direct"

    text: str
    options: DirectOptions
    muscles: tuple[Muscle, ...]  # the closing one and the opening one, or one for both
    conditioning: Conditioning = field(repr=False)  # of the sites alone

    def __post_init__(self) -> None:
        if self.options.switch == "cocontraction" and len(self.muscles) < 2:
            raise InputError(
                _("Switching by tensing both muscles takes two electrodes."),
                typed("Use switch=double or switch=hold."),
            )

    @property
    def name(self) -> str:
        return self.text

    @property
    def step(self) -> int:
        return step_of(self.rate_hz)

    @property
    def window_s(self) -> float:
        return self.options.window_s

    @cached_property
    def controls(self) -> Controls:
        options, count = self.options, len(self.muscles)
        gains, fulls = each(options.gain, count), each(options.full, count)
        ons = each(options.on, count) or [
            round(min(muscle.on, 0.8 * full), 2)
            for muscle, full in zip(self.muscles, fulls, strict=True)
        ]
        channels = [muscle.channel for muscle in self.muscles]
        sites = tuple(map(Site, channels, gains, ons, fulls))
        motions = self.motions[1], self.motions[2]
        return Controls(motions, sites, options.switch, options.one_site, options.hold_s)

    @property
    def notes(self) -> tuple[str, ...]:
        return wording.notes(self.controls, self.channels)

    @property
    def warnings(self) -> tuple[Problem, ...]:
        return wording.warnings(self.muscles)

    @property
    def methods(self) -> Methods:
        return replace(
            super().methods,
            text=wording.methods(self.controls, self.options.speed == "digital"),
            window_s=self.window_s,
            filters=self.conditioning.sections,
        )

    def with_switching(self) -> "DirectDecoder":
        gesture = "cocontraction" if len(self.muscles) == 2 else "double"
        return self if self.switches else self.adjusted(switch=gesture)

    def stream(self) -> DirectStream:
        return DirectStream(self, self.controls, self.muscles, self.options, self.conditioning)

    def adjusted(self, **options: Any) -> "DirectDecoder":
        """A copy with other options, which needs no new calibration. Its name lists them.

        Args:
            options: Any but `sites`, `motions` and `mains`. `gain`, `on`, `full` and `balance`
                take one number for both sites, or a tuple of the closing and the opening one's.

        Raises:
            InputError: If an option is unknown or out of range.
        """
        if fixed := {"sites", "motions", "mains"} & options.keys():
            raise InputError(f"'{min(fixed)}' is settled in training.", "Train again with it.")
        pairs = [
            f"{key}={','.join(map(str, value)) if isinstance(value, tuple | list) else value}"
            for key, value in options.items()
        ]
        earlier = text_of(self.options).partition("?")[2]
        text = text_of(parse("?" + "&".join([earlier, *pairs])))
        # The accuracy was measured with the earlier settings.
        return replace(self, text=text, options=parse(text), offline_accuracy=None)

    def swapped(self) -> "DirectDecoder":
        """A copy for two leads that have been plugged in the other way round."""
        channels = [muscle.channel for muscle in self.muscles]
        muscles = tuple(
            replace(muscle, channel=channel)
            for muscle, channel in zip(self.muscles, channels[::-1], strict=True)
        )
        patterns = self.patterns.copy()
        patterns[:, channels] = self.patterns[:, channels[::-1]]
        options = replace(self.options, sites=self.options.sites[::-1])
        return replace(
            self, text=text_of(options), options=options, muscles=muscles, patterns=patterns
        )

    def stored(self) -> tuple[dict[str, Any], dict[str, Array]]:
        header = {
            "unit": self.conditioning.unit,
            # In full, so that a later change of defaults leaves this file's decisions alone.
            "options": asdict(self.options),
            "muscles": [asdict(muscle) for muscle in self.muscles],
        }
        how = self.conditioning
        return header, {"filter/sections": how.sections, "filter/offset": how.offset}
