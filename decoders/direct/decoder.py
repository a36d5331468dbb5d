"""The direct-control decoder: its stream, its adjusted copies, and its description in words."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from decoders.decision import Decision
from decoders.decoder import Controls, Decoder, Methods, Site, Stream
from decoders.direct.options import DirectOptions, Meter, Muscle, each, parse, step_of, text_of
from decoders.direct.rules import DETECTORS, Rules, Verdict
from decoders.errors import InputError, Problem, typed
from decoders.phrases import _, named
from decoders.recording import REST, SWITCH, Array
from decoders.signal.filters import Conditioning
from decoders.signal.health import TOO_QUIET, FailureTimer

FOLLOWS = 0.9  # the spill from which a site counts as following the other
TENSE = 0.3  # a threshold that rest has pushed this high


def muscle_name(site: int, count: int) -> str:
    """What the screens call a site's muscle."""
    return _("muscle") if count == 1 else (_("closing muscle"), _("opening muscle"))[site]


def notes(controls: Controls, channels: Sequence[str]) -> tuple[str, ...]:
    """Which motions and sites were taken, and the thresholds."""
    sites = controls.sites
    values = [
        {"channel": channels[site.channel], "on": site.on, "full": site.full, "motion": named(name)}
        for site, name in zip(sites, controls.motions, strict=False)
    ]
    if len(sites) == 2:
        return (
            _(
                "{channel} closes ({motion}): on at {on:.0%}, full speed at {full:.0%}.",
                **values[0],
            ),
            _("{channel} opens ({motion}): on at {on:.0%}, full speed at {full:.0%}.", **values[1]),
        )
    return (
        _("{channel} is the one site: on at {on:.0%}, full speed at {full:.0%}.", **values[0]),
        _("Contractions close and open in turn.")
        if controls.one_site == "alternate"
        else _("A contraction opens the hand, which then closes by itself."),
    )


def methods(controls: Controls, digital: bool) -> str:
    """The sites, motions, switching gesture and law of effort, for a paper."""
    gesture = {
        "none": "",
        "cocontraction": " A co-contraction switched.",
        "double": " A double impulse switched.",
        "hold": " Holding the opening site switched.",
    }[controls.switch]
    sites = "1 site" if len(controls.sites) == 1 else "2 sites"
    motions = " and ".join(controls.motions)
    law = "was full whenever it was on" if digital else "rose linearly between its thresholds"
    return (
        f"This is direct control by thresholds at {sites}, for {motions}.{gesture} "
        f"A site's effort, which sets the speed under proportional control, {law}."
    )


def warnings(muscles: Sequence[Muscle]) -> tuple[Problem, ...]:
    """A site that follows the other, and a rest that was not still."""
    found = [follows(1 - site) for site, muscle in enumerate(muscles) if muscle.spill > FOLLOWS]
    if any(muscle.on >= TENSE for muscle in muscles):
        found.append(
            Problem(
                _("The arm was not quite relaxed at rest, so it takes a firm contraction to move."),
                _("Support the arm, let it go loose, and calibrate again."),
                kind="tense rest",
            )
        )
    return tuple(found)


def follows(site: int) -> Problem:
    """The problem of a site that rises whenever the other does."""
    return Problem(
        (
            _("The closing muscle follows when you open."),
            _("The opening muscle follows when you close."),
        )[site],
        _("Tense more gently, or move the electrodes further apart."),
        kind="site follows",
    )


def never_rose(site: int, count: int) -> Problem:
    """The problem of a calibration in which a muscle stayed at rest."""
    causes = (
        _("The closing muscle never rose above rest."),
        _("The opening muscle never rose above rest."),
    )
    return Problem(
        _("The muscle never rose above rest.") if count == 1 else causes[site],
        _("Check that its electrode sits firmly on the muscle, tense when asked, and try again."),
        kind="muscle never rose",
    )


TOO_LOUD = 10.0  # times the calibration's maximum, which may have been a gentle one
_SPILLS = (0.25, 2.0)  # the range within which spill sets the balance


def balance_of(muscles: Sequence[Muscle], options: DirectOptions) -> tuple[float, ...]:
    """Each site's weight. The line between the two runs midway between their spills."""
    if options.balance:
        return each(options.balance, len(muscles))
    return tuple(min(max(muscle.spill, _SPILLS[0]), _SPILLS[1]) ** 0.5 for muscle in muscles)


class DirectStream(Stream):
    """One run of a direct decoder. A site that has failed reads 0, so it drives nothing."""

    def __init__(
        self,
        decoder: Decoder,
        controls: Controls,
        muscles: Sequence[Muscle],
        options: DirectOptions,
        conditioning: Conditioning,
    ) -> None:
        super().__init__(decoder)
        self._step, self._step_s = decoder.step, decoder.step / decoder.rate_hz
        self._motions, self._channels = controls.motions, [m.channel for m in muscles]
        self._meter = Meter(conditioning, decoder.rate_hz, options.window_s, decoder.envelope)
        self._rules = Rules(controls, options, balance_of(muscles, options), self._step_s)
        spill = [muscle.spill for muscle in muscles]
        self._gesture = DETECTORS[controls.switch](controls, options, spill, self._step_s)
        self._scales = [
            (muscle.rest, site.gain / muscle.span)
            for muscle, site in zip(muscles, controls.sites, strict=True)
        ]
        self._sound = [
            (-np.inf if decoder.envelope else TOO_QUIET * m.rest, m.rest + TOO_LOUD * m.span)
            for m in muscles
        ]
        self._failures = FailureTimer()
        self._amplitudes = [0.0] * len(muscles)
        self._sample = 0

    @property
    def pattern(self) -> Array:
        """The newest amplitude of the sites, and 0 for the other channels."""
        pattern = np.zeros(self._channel_count)
        pattern[self._channels] = self._amplitudes
        return pattern

    def _take(self, block: Array) -> list[Decision]:
        return [self._decide(row) for row in self._meter(block.take(self._channels, axis=1))]

    def _decide(self, amplitudes: list[float]) -> Decision:
        self._sample += self._step
        self._amplitudes = amplitudes
        levels = tuple([self._level(site, value) for site, value in enumerate(amplitudes)])
        drive = self._rules(levels)
        verdict = self._gesture(levels, self._rules.on)
        if verdict is Verdict.SWITCH:
            self._rules.restart()
            return Decision(self._sample, SWITCH, 1.0, levels=levels)
        if drive is None or verdict is Verdict.WAIT:
            return Decision(self._sample, REST, 1.0 if drive is None else 0.5, levels=levels)
        way, effort = drive
        # How far the winner stands out; a half where both sites read the same.
        confidence = levels[way] / sum(levels) if len(levels) > 1 else 1.0
        return Decision(self._sample, self._motions[way], confidence, effort, levels=levels)

    def _level(self, site: int, amplitude: float) -> float:
        low, high = self._sound[site]
        failed = self._failures.update(
            self._channels[site], not low <= amplitude <= high, self._step_s
        )
        self.dead_channels = self._failures.dead
        rest, scale = self._scales[site]
        return 0.0 if failed or amplitude <= rest else (amplitude - rest) * scale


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
        return notes(self.controls, self.channels)

    @property
    def warnings(self) -> tuple[Problem, ...]:
        return warnings(self.muscles)

    @property
    def methods(self) -> Methods:
        return replace(
            super().methods,
            text=methods(self.controls, self.options.speed == "digital"),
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
