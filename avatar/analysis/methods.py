"""A paper's methods paragraph, written from what happened in the sessions."""

from collections import Counter
from collections.abc import Callable, Iterator
from datetime import date
from itertools import pairwise
from string import Formatter
from typing import Any

from avatar.analysis import measures as m
from avatar.analysis.blinding import hidden_in, is_coded
from avatar.analysis.caveats import origin_caveats, started_at
from avatar.analysis.derived_columns import (
    HOLDS_S,
    HOLDS_STEPS,
    LASTING_S,
    LETTING_GO_S,
    QUICKEST_S,
    REST_S,
    RISE,
)
from avatar.analysis.selection import differing, setting_words, settings_of
from avatar.analysis.stored import events_of, filters_text
from avatar.analysis.study import Digest, Experiment, findings_of, without_synergies
from avatar.analysis.words import counted, either, extent, listed
from avatar.arm.motions import parts_of
from avatar.arm.prosthesis import Design
from avatar.sessions.info import SessionInfo


def decoder_paragraphs(one: Experiment) -> Iterator[list[str]]:
    """A paragraph for each condition."""
    if is_coded(one.digests[0].info):
        yield ["The conditions are coded, so their decoders and settings are withheld."]
        return
    taken = {name: own for name in one.conditions if (own := one.under(name))}
    keys = [key for key in differing(own[0].info for own in taken.values()) if key != "decoder"]
    for name, own in taken.items():
        tables = [settings_of(d.info) for d in own]
        others = [setting_words(k, either(t.get(k, "none") for t in tables)) for k in keys]
        whose = f"Under {name} (n = {len(one.cells[name])}) the" if len(taken) > 1 else "The"
        first = (
            f"{whose} decoder was "
            f"{either(d.info.decoder or 'none' for d in own)}"
            f"{f', with {listed(others, 99)}' * bool(others)}."
        )
        yield [first, *_decoder(own)]


def _decoder(digests: list[Digest]) -> Iterator[str]:
    if known := [d.decoding for d in digests if d.decoding]:
        yield from dict.fromkeys(k.text for k in known if k.text)
        controls = [k.controls for k in known if k.controls]
        if digests[0].info.performer == "recorded" and any(
            each.switch == "cocontraction" for each in controls
        ):
            yield "Each co-contraction was made by adding two recorded repetitions."
        if sites := [site for each in controls for site in each.sites]:
            on = extent(round(100 * site.on) for site in sites)
            full = extent(round(100 * site.full) for site in sites)
            yield (
                f"A site came on at {on}% of its level in calibration, and gave full speed at "
                f"{full}%, after a gain of {extent(site.gain for site in sites)}."
            )
        steps = either(round(1000 * k.step_s, 1) for k in known)
        windows = either(_window(k.window_s) for k in known if k.window_s is not None)
        yield f"It decided every {steps} ms{f' on {windows}' * bool(windows)}."
        yield from _filters(digests)
        if corners := sorted({k.envelope_hz for k in known} - {0}):
            yield f"The envelope was that signal rectified and low-passed at {either(corners)} Hz."
        if counts := sorted({k.synergies for k in known} - {0}):
            yield f"The number of synergies was {either(counts)}."
    if len(known) < len(digests):
        unread = counted(len(digests) - len(known), "session")
        yield f"The decoder's file could not be read for {unread}."
    if learned := sum(map(_learned, digests)):
        yield f"It adapted to the cued motions during {counted(learned, 'session')} (adapt)."
    else:
        yield "It did not adapt during the task."


def _filters(digests: list[Digest]) -> Iterator[str]:
    filters = Counter(
        filters_text(d.decoding.filters, d.decoding.rate_hz)
        for d in digests
        if d.decoding and d.decoding.filters is not None
    )
    each = (
        (text or "no filter") + f" ({counted(n, 'session')})" * (len(filters) > 1)
        for text, n in filters.items()
    )
    if any(filters):
        yield f"The signal passed causally through {'; or '.join(each)}."
    elif filters:
        yield "The signal was not filtered first."


def _window(window_s: float) -> str:
    return f"a window of {1000 * window_s:g} ms" if window_s else "the envelope's newest sample"


def _learned(d: Digest) -> bool:
    if d.decoding and not d.decoding.learns:
        return False
    events = events_of(d.session.unread())
    return d.info.protocol.adapt or any((e.kind, e.code) == ("command", "learn") for e in events)


_MODELS = {
    "crossover": "a linear model with terms for subject, period and condition",
    "paired": "paired t tests",
    "welch": "Welch's t tests",
}


def methods_of(one: Experiment) -> list[str]:
    """Paragraphs on the design, the decoders, the task and the analysis."""
    parts = (_design(one), *decoder_paragraphs(one), _task(one), _measures(one), _analysis(one))
    return [text for part in parts if (text := " ".join(part))]


def _told(one: Experiment, read: Callable[[SessionInfo], object]) -> str:
    return either(read(d.info) for d in one.digests)


def _setting(one: Experiment, key: str) -> str:
    if key in hidden_in(one.digests[0].info) and is_coded(one.digests[0].info):
        return "(withheld)"
    return either(_as_used(d, key) for d in one.digests)


def _as_used(d: Digest, key: str) -> Any:
    """A setting. Of a list of sizes, only those that some trial had."""
    protocol = d.info.protocol
    value = protocol.value(key, "?")
    if not (isinstance(value, tuple) and key.endswith("s_deg")):
        return value
    sizes = (m.cell_number(trial, key.replace("s_deg", "_deg")) for trial in d.trials)
    used = sorted({round(size, 3) for size in sizes if size is not None})
    return used or value[: protocol.repetitions]  # repetitions take the sizes in turn


def _design(one: Experiment) -> Iterator[str]:
    first = one.digests[0].info
    yield (
        f"{counted(len(one.subjects), 'subject')} took {one.scoring.in_a_sentence} in myoavatar "
        f"{_told(one, lambda i: i.software_version)}, in {counted(len(one.digests), 'session')}."
    )
    yield from origin_caveats(first)
    yield (
        "The decoder's own program had the device, so no EMG was stored."
        if not first.has_emg
        else (
            f"The signal had {_told(one, lambda i: len(i.channels))} channels of "
            f"{_told(one, lambda i: 'EMG envelope' if i.envelope else 'raw EMG')} at "
            f"{_told(one, lambda i: i.rate_hz)} Hz."
        )
    )
    if rates := [round(hz) for d in one.digests if (hz := d.info.resampled_from_hz)]:
        yield (
            f"In {counted(len(rates), 'session')} the device ran at {either(sorted(rates))} Hz, "
            "and was resampled to that rate."
        )
    protocol = first.protocol
    if not all(d.info.protocol.conditions for d in one.digests):
        return
    if protocol.allocation == "between":
        yield "Each subject took one condition, allocated in seeded permuted blocks."
    if protocol.days > 1:
        yield f"Each condition was taken on {protocol.days} days."
    if one.retention:
        yield f"This retention test was due {protocol.retention['after_days']} days after training."
    if len(one.conditions) > 1 and (orders := orders_of(one)):
        yield orders_text(orders)
    if first.performer == "person":
        if days := [gap for gaps in days_apart(one).values() for gap in gaps]:
            apart = f"{extent(days)} day{'s' * (max(days) > 1)} apart"
            yield f"A subject's conditions were {apart if max(days) else 'all on one day'}."
        if protocol.blinded:
            yield "The conditions' names were hidden during the sessions."
    if not first.has_emg:
        return
    if first.performer == "recorded":
        yield "Decoders were trained on each person's recorded calibration."
    else:
        whose = "Each condition's own calibration"
        if protocol.schedule == "blocks":
            whose = "One calibration served all conditions. It"
        yield (
            f"{whose} had {_told(one, lambda i: i.protocol.calibration.repetitions)} "
            f"repetitions of {_told(one, lambda i: i.protocol.calibration.hold_s)} s a motion, "
            f"with {_told(one, lambda i: i.protocol.calibration.rest_s)} s of rest between."
        )


def days_apart(one: Experiment) -> dict[str, list[int]]:
    """For each subject, the days from each of their sessions to the next."""
    dates: dict[str, list[date]] = {}
    for d in one.digests:
        dates.setdefault(d.info.subject, []).append(started_at(d.session).date())
    return {name: [(b - a).days for a, b in pairwise(own)] for name, own in dates.items()}


def orders_of(one: Experiment) -> Counter[tuple[str, ...]]:
    """How many subjects took each order of two or more conditions."""
    orders: dict[str, list[str]] = {}
    for d in sorted(one.digests, key=lambda d: d.info.block):
        if not (d.info.day and d.condition in orders.get(d.info.subject, ())):
            orders.setdefault(d.info.subject, []).append(d.condition)
    return Counter(tuple(dict.fromkeys(own)) for own in orders.values() if len(set(own)) > 1)


def orders_text(orders: Counter[tuple[str, ...]]) -> str:
    """Those counts as a sentence."""
    said = (f"{counted(count, 'subject')} took {' then '.join(o)}" for o, count in orders.items())
    return f"{listed(said, 99)}."


def _task(one: Experiment) -> Iterator[str]:
    task = one.scoring.about
    asked = {part for name in one.motions for part in (name, *parts_of(name))}
    planned = dict.fromkeys(name for d in one.digests for name in d.info.protocol.motions)
    if task.uses_motions and (motions := [name for name in planned if name in asked]):
        yield f"The motions were {listed(motions, 99)}."
    span = extent(len(d.trials) for d in one.digests)
    practice = f", after {_setting(one, 'practice_trials')} for practice"
    practised = any(d.info.protocol.value("practice_trials") for d in one.digests)
    yield f"A session had {span} scored trials{practice * practised}."
    if m.TOTAL_TIME in one.scoring.measures:
        limit = _told(one, lambda i: f"a {i.protocol.limit_s:g} s" if i.protocol.limit_s else "no")
        order = _told(
            one, lambda i: "a seeded random" if i.protocol.value("shuffle") else "a fixed"
        )
        yield (
            f"The targets came in {order} order, with visual feedback "
            f"{_setting(one, 'feedback')} and {limit} limit from the "
            f"{'onset' if task.limit_from_onset else 'cue'}."
        )
    keys = {key for _text, key, _form, _how in Formatter().parse(task.methods) if key}
    if not one.digests[0].session.same_rules:  # today's words would misdescribe them
        yield (
            f"The task ran under revision {one.revision} of its rules, which the manual of that "
            "release describes."
        )
    elif task.methods:
        yield task.methods.format(**{key: _setting(one, key) for key in keys})
    if devices := [device for d in one.digests if (device := d.info.protocol.value("device"))]:
        yield f"The virtual prosthesis was {either(map(_device, devices))}."
    if m.TIME_FROM_ONSET in one.scoring.measures:
        ramp = _told(one, lambda i: f"a {s:g} s" if (s := i.protocol.value("ramp_s")) else "no")
        yield (
            f"Decisions drove velocity, at up to {_setting(one, 'speed_deg_s')}°/s, with {ramp} "
            f"velocity ramp and proportional control {_setting(one, 'proportional')}."
        )


def _device(device: Design) -> str:
    used = [pair for pair in device.controls.items() if pair[1] != "nothing"]
    controls = (f"{motion} for {function}" for motion, function in used)
    return (
        f'"{device.title or device.name}" (modes: {listed(device.modes, 99)}; '
        f"{'proportional' if device.proportional else 'digital'}, up to "
        f"{device.hand.speed_mm_s[1]:g} mm/s and {device.hand.force_n[1]:g} N; "
        f"{', '.join(controls)})"
    )


def _measures(one: Experiment) -> Iterator[str]:
    measures = one.scoring.measures
    if m.TOTAL_TIME in measures:
        yield (
            "Total time ran from the cue to the end of the hold, and a failed trial counted as the "
            "time limit. The muscle onset was found in the EMG alone, where its power rose to "
            f"{RISE:g} times that of the {REST_S:g} s before the cue and stayed there for "
            f"{LASTING_S:g} s. Delay ran from that onset to the first correct decision that lasted "
            f"{HOLDS_S:g} s and {HOLDS_STEPS} decisions, or else to the trial's end; onsets within "
            f"{QUICKEST_S:g} s of the cue gave none. False motion is the share of decisions other "
            f"than rest, from {LETTING_GO_S:g} s after a trial to {QUICKEST_S:g} s after the "
            "next cue."
        )
    if m.SELECTION_TIME in measures:
        yield (
            "Selection time ran from the first decision other than rest to the first correct one, "
            "and completion time from the same decision to the end of the trial. Online accuracy "
            "is the share of correct decisions over that span, in all trials. Antuvan et al., "
            "who had no time limit, gave it for completed trials."
        )
    if m.TIME_FROM_ONSET in measures and (arrival := one.scoring.find(m.COMPLETION_TIME.key)):
        yield (
            f"{arrival.label} ran from the cue to the start of the hold, "
            "and time from first move began at the first decision other than rest. Path efficiency "
            "is the straight distance divided by the distance travelled, and an overshoot is "
            "leaving the target after entering it."
        )
    if m.TOTAL_TIME in measures:
        yield "Other times to completion come from completed trials alone."
    if any(d.info.offline_accuracy is not None for d in one.digests):
        yield "Offline accuracy was measured on held-out repetitions of the calibration."


def _analysis(one: Experiment) -> Iterator[str]:
    if count := sum(d.interrupted for d in one.digests):
        yield f"Interrupted trials ({count}) were not scored."
    for condition, subjects in without_synergies(one).items():
        yield (
            f"Under {condition}, {counted(len(subjects), 'subject')} had as many synergies as "
            "channels, and were left out of the tests over subjects."
        )
    tested = [f for f in findings_of(one) if f.contrast.p is not None]
    if models := dict.fromkeys(_MODELS[f.contrast.model] for f in tested):
        yield (
            f"Conditions were compared on each subject's means by {listed(models)}, two-sided, "
            "with 95% intervals."
        )
        others = sum(not f.primary for f in tested)
        named = f"The primary outcome was {one.primary.label.lower()}." if one.primary else ""
        yield named or "No primary outcome was named."
        if others:
            rest = counted(others, "other comparison" if named else "comparison")
            yield f"Holm's method corrected the p values of the {rest}."
    if any(one.anova(measure) for measure in paper_measures(one)):
        yield (
            "For comparison with Antuvan et al. (2016), a two-way ANOVA of condition and motion "
            "was also run over trials, followed by Fisher's least significant difference tests."
        )


def paper_measures(one: Experiment) -> list[m.Metric]:
    """Those that the report gives the paper's ANOVA over trials: a Motion Test's leading ones."""
    own = one.scoring.about.measures[:4] if one.scoring.about.one_motion else ()
    return [m.metric(measure) for measure in own]
