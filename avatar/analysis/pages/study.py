"""The report of a study: conditions against each other, across subjects."""

from collections.abc import Callable, Sequence
from functools import partial
from statistics import fmean

from avatar.analysis import measures as m
from avatar.analysis.blinding import codes_of, is_coded, register_of
from avatar.analysis.caveats import LIVE, TRAINED_ON, origin_caveats, started_at
from avatar.analysis.derived_columns import QUICKEST_S, count_takes, repeats_takes
from avatar.analysis.methods import days_apart, methods_of, orders_of
from avatar.analysis.pages import days as days_section
from avatar.analysis.pages import learning, study_results
from avatar.analysis.pages.page import Page, Section, day, replay_caveats, subject_of_trials
from avatar.analysis.selection import differing
from avatar.analysis.study import (
    OFFLINE_ACCURACY,
    Comparison,
    Digest,
    Experiment,
    comparable_values,
    findings_of,
    leading_measures,
    without_synergies,
)
from avatar.analysis.words import counted, extent, listed, p_value

_UNTESTED = "too few subjects, or too alike, for a test"


def study_page(experiments: Sequence[Experiment]) -> Page:
    """Every section for each experiment. The first one gives the headline."""
    main, digests = experiments[0], [d for one in experiments for d in one.digests]
    dates = [started_at(d.session) for d in digests]
    protocol, named = main.digests[0].info.protocol, len(experiments) > 1
    caveats = list(dict.fromkeys(text for d in digests for text in origin_caveats(d.info)))
    if named:
        caveats.insert(
            0, "Sessions of different tasks or origins are analysed apart, never pooled."
        )
    if mixed := [one for one in experiments if _has_other_revisions(one, experiments)]:
        caveats.insert(
            0,
            "A task's rules changed during the study, so its revisions are analysed apart. "
            f"The headline is for {main.scoring.in_a_sentence} at revision {main.revision}.",
        )
    page = Page(
        "Study report",
        protocol.title if protocol.conditions and protocol.title else main.scoring.about.title,
        (extent(dates, day),),
        list(dict.fromkeys(one.origin for one in experiments)),
        _headline(main),
        (
            ("Subjects", str(len({d.info.subject for d in digests}))),
            ("Conditions", str(len({d.condition for d in digests}))),
            ("Sessions", str(len(digests))),
            ("Scored trials", f"{sum(len(d.trials) for d in digests):,}"),
        ),
        caveats,
    )
    for one in experiments:
        parts: dict[str, Callable[[Section, Experiment], None]] = {
            "Results": study_results.results,
            "Over days": partial(days_section.over_days, retention=_retention_of(one, experiments)),
            "Completion over time": study_results.completion,
            "Tests with the subject as the unit": study_results.over_subjects,
            f"Measures by {subject_of_trials(one.scoring)}": study_results.by_motion,
            "Difficulty": study_results.difficulty,
            "Tests over trials, as in the paper": study_results.over_trials,
            "Confusion": study_results.confusion,
            "Offline against online": study_results.offline,
            "Learning": learning.in_study,
            "Variability of muscle activity": study_results.variability,
            "Methods": _methods,
            "Sessions": study_results.sessions,
        }
        revision = f", revision {one.revision}" * (one in mixed)
        phase = ", retention" * one.retention
        prefix = f"{one.scoring.about.title}{revision}{phase} ({one.origin}): " * named
        page.caveats += [prefix + text for text in _doubts(one) + _caveats(one)]
        for title, fill in parts.items():
            fill(page.section(prefix + title, one.origin), one)
    return page


def _retention_of(one: Experiment, experiments: Sequence[Experiment]) -> Experiment | None:
    kind = one.scoring.about, one.revision, one.origin
    later = (
        e for e in experiments if e.retention and (e.scoring.about, e.revision, e.origin) == kind
    )
    return None if one.retention else next(later, None)


def _has_other_revisions(one: Experiment, experiments: Sequence[Experiment]) -> bool:
    same_task = (other for other in experiments if other.scoring.about is one.scoring.about)
    return any(other.revision != one.revision for other in same_task)


def _methods(section: Section, one: Experiment) -> None:
    for paragraph in methods_of(one):
        section.say(paragraph)
    first = one.digests[0]
    if not is_coded(first.info) and (register := register_of(first.session)):
        key = listed((f"{code} is {name}" for name, code in codes_of(register.key).items()), 99)
        opened = f"The study was unblinded on {register.unblinded}. " * bool(register.unblinded)
        section.say(f"{opened}In coded reports and exports, {key}.")


def _headline(one: Experiment) -> list[str]:
    taken = [name for name in one.conditions if one.cells[name]]
    said = [
        f"{counted(len(one.subjects), 'subject')} took {one.scoring.in_a_sentence} under "
        f"{' against '.join(taken) if len(taken) == 2 else listed(taken)}"
        f"{f' ({one.origin})' * (one.origin != LIVE)}."
    ]
    found, leading = findings_of(one), leading_measures(one)
    if len(taken) == 2:
        tested = any(f.corrected_p is not None for f in found)
        first = [f for measure in leading for f in found if f.measure is measure]
        said += [_finding(f, one, tested) for f in first]
        said += [] if tested else [f"There were {_UNTESTED}."] * bool(first)
        said += [] if first else ["No measure can be compared under both."]
        found = [f for f in found if f not in first]
    else:
        said += [text for measure in leading if (text := _means(measure, one))] or [
            "No trial ended."
        ]
    said += [_finding(f, one, True, len(taken) > 2) for f in found if f.clear and f.measure.ranks]
    if others := {f.measure.label.lower(): 0 for f in found if f.clear and not f.measure.ranks}:
        said.append(f"These differed too, but do not tell which is better: {listed(others, 99)}.")
    return said


def _means(measure: m.Metric, one: Experiment) -> str:
    means = [
        f"{measure.text(fmean(values.values()))} under {name}"
        for name, values in one.values(measure).items()
        if values
    ]
    name = measure.label + ", the primary outcome," * (measure is one.primary)
    return f"{name} was {listed(means, 99)}." if means else ""


def _finding(finding: Comparison, one: Experiment, with_verdict: bool, named: bool = False) -> str:
    """The two means are over the subjects who were compared."""
    measure, c = finding.measure, finding.contrast
    values = comparable_values(one, measure)
    means = tuple(
        fmean(
            value
            for subject, value in values[own].items()
            if (subject in values[other]) == c.paired
        )
        for own, other in ((c.first, c.second), (c.second, c.first))
    )
    verdict = _UNTESTED
    if (p := finding.corrected_p) is not None:
        verdict = "a clear difference" if finding.clear else "no clear difference"
        if finding.clear and measure.ranks:
            ahead = (means[0] > means[1]) == measure.higher_is_better
            verdict += f" in favour of {c.first if ahead else c.second}"
        verdict += f", {'corrected ' * (not finding.primary)}p {'= ' * (p >= 0.001)}{p_value(p)}"
    name = measure.label + ", the primary outcome," * finding.primary
    both = " against ".join(
        measure.text(mean) + f" under {condition}" * named
        for mean, condition in zip(means, (c.first, c.second), strict=True)
    )
    return f"{name} was {both} ({verdict})." if with_verdict else f"{name} was {both}."


def _doubts(one: Experiment) -> list[str]:
    """Reasons that the numbers may not mean what they seem to."""
    said = replay_caveats(one.digests[0].info)
    if is_coded(one.digests[0].info):
        how = "with --unblind" if one.digests[0].info.protocol.blinded else "without --coded"
        said.append(f"The conditions and subjects are coded. The report {how} gives the key.")
    if leaky := dict.fromkeys(d.info.subject for d in one.digests if TRAINED_ON in d.incidents):
        said.append(f"For {listed(leaky)}: {TRAINED_ON}")
    for condition, subjects in without_synergies(one).items():
        said.append(
            f"No synergies under {condition} for {listed(subjects)}: there were as many as "
            "channels, so the channels were used as they are. The means include these sessions, "
            "but the headline and the tests over subjects leave them out."
        )
    trials = [trial for d in one.digests for trial in d.trials]
    if any(repeats_takes(d.trials) for d in one.digests):
        span = extent(count for d in one.digests if (count := count_takes(d.trials))) or "a few"
        said.append(f"A session played only {span} distinct takes, over and over.")
    if early := sum(trial.get("early_onset") == 1 for trial in trials):
        said.append(
            f"{early:,} of {counted(len(trials), 'trial')} began within {QUICKEST_S:g} s of the "
            "cue, before anyone can react. The export marks them as early_onset."
        )
    return said


def _share_a_day(own: Sequence[Digest]) -> bool:
    return len({d.info.day or d.info.started[:10] for d in own}) < len(own)


def _caveats(one: Experiment) -> list[str]:
    said = []
    if len(one.conditions) > 1 and one.digests[0].info.performer in ("simulated", "recorded"):
        said.append(
            "With nobody at the screen, this neither confirms nor refutes a study of people."
        )
    if len(one.subjects) == 1:
        said.append("One subject: nothing here says how other people would do.")
    for condition, cells in one.cells.items():
        missing = [subject for subject in one.subjects if subject not in cells]
        if missing and not (cells and one.digests[0].info.protocol.allocation == "between"):
            said.append(
                f"No session under {condition} for {listed(missing) if cells else 'anyone'}."
            )
        if repeated := [subject for subject, own in cells.items() if _share_a_day(own)]:
            said.append(f"Several sessions under {condition} are pooled for {listed(repeated)}.")
        # Decoders of one name that were trained apart, such as a stale and a refreshed one.
        unnamed = {
            s: {d.info.offline_accuracy for d in cells[s] if not d.info.condition} for s in cells
        }
        if mixed := [subject for subject, accuracies in unnamed.items() if len(accuracies) > 1]:
            said.append(
                f"For {listed(mixed)}, {condition} pools decoders that were trained apart. To "
                "compare them, name each with `test --condition`."
            )
        if keys := [k for k in differing(d.info for d in one.under(condition)) if k != "side"]:
            said.append(f"Sessions under {condition} are pooled, but differ in {listed(keys)}.")
    if not one.same_classes and any(one.values(OFFLINE_ACCURACY).values()):
        said.append(
            "The decoders tell different numbers of motions apart, so their offline accuracies "
            "are not tested against each other."
        )
    info = one.digests[0].info
    hasty = [subject for subject, days in days_apart(one).items() if 0 in days]
    if hasty and (info.performer, info.protocol.schedule) == ("person", "days"):
        said.append(f"Against the protocol, {listed(hasty)} took two conditions on one day.")
    orders = orders_of(one)
    if len(one.subjects) > 1 and len(orders) == 1:
        said.append(
            "Everyone took the conditions in one order, so practice may pass for an effect."
        )
    if count := sum(bool(d.incidents) for d in one.digests):
        said.append(
            f"{counted(count, 'session')} had interruptions or other remarks: see the list."
        )
    return said
