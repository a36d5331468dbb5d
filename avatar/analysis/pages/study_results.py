"""The sections of a study's report: its results, and its statistical tests as tables."""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

from avatar.analysis import measures as m
from avatar.analysis.baselines import NOTE as BOUNDS_NOTE
from avatar.analysis.caveats import started_at
from avatar.analysis.confusion import matrix_of
from avatar.analysis.derived_columns import count_takes
from avatar.analysis.measures import by_difficulty, fitts_line, level_means
from avatar.analysis.methods import orders_of, orders_text, paper_measures
from avatar.analysis.muscles import VARIABILITY, activity_of
from avatar.analysis.pages import session
from avatar.analysis.pages.page import (
    Cell,
    Section,
    reading_note,
    side_by_side,
    subject_of_trials,
    with_sd,
)
from avatar.analysis.plots import session as scores
from avatar.analysis.plots import study
from avatar.analysis.statistics import Effect, correlation, repeated_measures
from avatar.analysis.study import (
    OFFLINE_ACCURACY,
    Comparison,
    Experiment,
    comparable_values,
    findings_of,
    order_findings,
)
from avatar.analysis.words import (
    MISSING,
    capital,
    counted,
    extent,
    figures,
    listed,
    number,
    p_value,
)

MOST_PANELS = 24


def results(section: Section, one: Experiment) -> None:
    """Each measure under each condition, beside chance and perfection."""
    bounds = list(one.bounds.values())
    limits = [[b.chance for b in bounds], [b.perfect for b in bounds]] if bounds else []
    section.say(reading_note(one.scoring))
    section.table(
        f"Mean ± SD across {counted(len(one.subjects), 'subject')}, each counted once."
        + f" {BOUNDS_NOTE}" * bool(bounds),
        ("Measure", *one.conditions, *("Chance", "Perfect")[: len(limits)]),
        (
            (
                measure.heading,
                *(_across_subjects(measure, own, one) for own in one.values(measure).values()),
                *(_range(measure, own) for own in limits),
            )
            for measure in _with_values(one, one.measures)
        ),
    )
    if shown := _with_values(one, one.measures)[:6]:
        caption = "A grey line is a subject. Beside them: the mean and its 95% interval."
        section.figure("subjects", caption, lambda: study.subjects(one, shown))


def completion(section: Section, one: Experiment) -> None:
    """The cumulative completion curve of each condition."""
    if m.TOTAL_TIME not in one.scoring.measures or not any(one.values(m.COMPLETED_AFTER).values()):
        return
    groups = {
        condition: [t for own in subjects.values() if (t := [x for d in own for x in d.trials])]
        for condition, subjects in one.cells.items()
    }
    section.figure(
        "completion",
        "The share of scored trials that were complete by each time, as a mean across subjects.",
        lambda: scores.cumulative({name: own for name, own in groups.items() if own}),
    )


def difficulty(section: Section, one: Experiment) -> None:
    """Fitts' law under each condition."""
    means = {
        condition: pairs
        for condition in one.conditions
        if (
            pairs := [
                pair
                for own in one.cells[condition].values()
                for pair in level_means(
                    by_difficulty([t for d in own for t in d.trials], m.COMPLETION_TIME)
                )
            ]
        )
    }
    if not means:
        return
    caption = "A mark is one subject's mean time from the cue at one difficulty, without the dwell."
    section.figure("fitts", caption, lambda: scores.fitts_law(means, "a subject"))
    section.table(
        "Fitts' law, time = a + b·ID, fitted to the mean across subjects at each difficulty.",
        ("Condition", "Difficulties", "a (s)", "b (s/bit)", "R²"),
        (
            (name, str(line.levels), *map(number, (line.intercept_s, line.slope_s, line.r_squared)))
            for name, pairs in means.items()
            if (line := fitts_line(pairs))
        ),
    )


def _range(measure: m.Metric, tables: Sequence[Mapping[str, float]]) -> str:
    """One value, or the lowest and highest where the conditions differ."""
    values = (table[measure.key] for table in tables if measure.key in table)
    return extent(values, measure.bare) or MISSING


def _across_subjects(measure: m.Metric, values: Mapping[str, float], one: Experiment) -> Cell:
    """Mean ± SD, with the count beneath where some subjects have no value."""
    fewer = f"n = {len(values)}" * (0 < len(values) < len(one.subjects))
    return with_sd(measure, measure.mean(list(values.values()))), fewer


def _with_values(one: Experiment, measures: Sequence[m.Metric]) -> list[m.Metric]:
    return [measure for measure in measures if any(one.values(measure).values())]


def by_motion(section: Section, one: Experiment) -> None:
    """The paper's polar plots, and their values."""
    own = [m.metric(measure) for measure in one.scoring.about.measures[:4]]
    shown = _with_values(one, [*own[1:], *own[:1]])
    if len(one.motions) < 2 or not shown:
        return
    numbered = ", ".join(f"{n} {name}" for n, name in enumerate(one.motions, 1))
    if len(one.motions) >= 3:  # fewer enclose no shape
        section.figure(
            "polar",
            "The mean across subjects for each motion, in a band of ±1 SD."
            + f" Motions: {numbered}." * study.numbered(one.motions),
            lambda: study.polar(one, shown),
        )
    for measures in side_by_side(_with_values(one, one.scoring.measures), 4):
        rows = []
        for motion in one.motions:
            tables = [one.values(measure, motion) for measure in measures]
            for index, name in enumerate(one.conditions):
                pairs = zip(measures, tables, strict=True)
                cells = (_across_subjects(k, table[name], one) for k, table in pairs)
                rows.append(("" if index else motion, name, *cells))
        noun = capital(subject_of_trials(one.scoring))
        header = (noun, "Condition", *(measure.heading for measure in measures))
        section.table("Mean ± SD across subjects.", header, rows, words=2)


def confusion(section: Section, one: Experiment) -> None:
    """A matrix for each condition."""
    for condition in one.conditions:
        if matrix := matrix_of([t for d in one.under(condition) for t in d.tallies], one.motions):
            section.figure(
                f"confusion-{condition}",
                f"Under {condition}: decisions from onset to the end of a trial, averaged over all "
                "subjects' trials, failed ones included.",
                partial(scores.confusion, matrix),
            )


def offline(section: Section, one: Experiment) -> None:
    """Each subject's accuracy in calibration against their result in the test."""
    measure = m.ACCURACY if m.ACCURACY in one.scoring.measures else m.COMPLETION_RATE
    offline, online, rows = one.values(OFFLINE_ACCURACY), one.values(measure), []
    for name in one.conditions:
        if both := [subject for subject in offline[name] if subject in online[name]]:
            x, y = ([table[name][subject] for subject in both] for table in (offline, online))
            r = correlation(x, y)
            link = (number(r.value), f"{number(r.low)} to {number(r.high)}") if r else MISSING
            means = with_sd(OFFLINE_ACCURACY, measure.mean(x)), with_sd(measure, measure.mean(y))
            rows.append((name, str(len(both)), *means, link))
    if not rows:
        return
    caption = "A mark is one subject under one condition. On the dotted line the two are equal."
    section.figure("offline-online", caption, lambda: study.offline_against_online(one, measure))
    section.table(
        "Mean ± SD, and the correlation across four subjects or more with its 95% interval.",
        ("Condition", "Subjects", OFFLINE_ACCURACY.heading, measure.heading, "Pearson's r"),
        rows,
    )


def variability(section: Section, one: Experiment) -> None:
    """The paper's Fig. 8 for one subject, and its Fig. 9 for all."""
    _overlay(section, one)
    if not any(one.values(VARIABILITY).values()):
        return
    if len(one.motions) <= MOST_PANELS:
        section.figure(
            "variability",
            "The SD of the EMG envelope between trials, averaged over time and channels, for each "
            "subject. It is divided by the mean envelope, so that amplifier gain cancels.",
            lambda: study.variability(one),
        )

    def mean(motion: str, condition: str) -> str:
        own = (
            [d.variability[motion] for d in digests if motion in d.variability]
            for digests in one.cells[condition].values()
        )
        found = VARIABILITY.mean([sum(values) / len(values) for values in own if values])
        return figures(found.value if found else None)

    section.table(
        "The same in the device's units, as the paper gives it: the mean across subjects.",
        ("Motion", *one.conditions),
        ((motion, *(mean(motion, name) for name in one.conditions)) for motion in one.motions),
    )


def _overlay(section: Section, one: Experiment) -> None:
    """The conditions over one another, for the subject whose variability is the median."""
    values = one.values(VARIABILITY)
    taken = [name for name in one.conditions if one.cells[name]]
    both = [s for s in one.subjects if all(s in one.cells[name] for name in taken)]
    if not (one.scoring.about.one_motion and both and 2 <= len(taken) <= 3):
        return
    both.sort(key=lambda subject: np.mean([values[name].get(subject, 0) for name in taken]))
    subject = both[(len(both) - 1) // 2]
    firsts = {name: one.cells[name][subject][0] for name in taken}
    layers = {name: activity_of(d.session.unread()) for name, d in firsts.items()}
    if any(layers.values()) and len(channels := {d.info.channels for d in firsts.values()}) == 1:
        whose = f" of {subject}, whose variability is the median,"
        session.activity_figures(section, layers, channels.pop(), whose)


def sessions(section: Section, one: Experiment) -> None:
    """A row for each."""
    takes = any(count_takes(d.trials) for d in one.digests)
    remarks = any(d.incidents for d in one.digests)
    digests = sorted(one.digests, key=lambda d: (one.subjects.index(d.info.subject), d.info.block))
    section.table(
        "Every session that was analysed. The block is its place in the subject's order.",
        (
            *("Subject", "Condition", "Date"),
            *["Remarks"] * remarks,
            *("Block", "Completed"),
            *["Distinct takes"] * takes,
        ),
        (
            (
                d.info.subject,
                d.condition,
                started_at(d.session).date().isoformat().replace("-", "\u2011"),
                *[" ".join(d.incidents)] * remarks,
                str(d.info.block or MISSING),
                f"{sum(t['completed'] for t in d.trials)}\u00a0of\u00a0{len(d.trials)}",
                *[str(count_takes(d.trials) or MISSING)] * takes,
            )
            for d in digests
        ),
        words=3 + remarks,
    )


_EFFECTS = ("Measure", "Effect", "df", "F", "p", "Partial η²")
_MODELS = {
    "crossover": "Crossover model: subject + period + condition, with Cohen's dz. Where the orders "
    "are unequal in number, its difference is not that of the plain means.",
    "paired": "Paired: t test, Wilcoxon's rank test and Cohen's dz.",
    "welch": "Separate groups: Welch's t test, the Mann–Whitney rank test and Cohen's d.",
}


def over_subjects(section: Section, one: Experiment) -> None:
    """The tests to cite: each pair of conditions, and the effect of their order."""
    if not (found := findings_of(one)):
        section.say("Fewer than two conditions have results, so there is nothing to compare.")
        return
    primary = (
        f"The primary outcome, {one.primary.label.lower()}, is corrected only for its own pairs of "
        "conditions; the others are corrected together."
        if one.primary
        else "No primary outcome was named, so all are corrected together."
    )
    section.say(
        "Each subject gives one mean for each condition. These are the tests to cite for a claim "
        "about people in general. A difference is called clear only where Holm's corrected p is "
        f"below 0.05. {primary} A dash marks a test that the data cannot support: too few "
        "subjects, or no spread among them."
    )
    for pair in dict.fromkeys((f.contrast.first, f.contrast.second) for f in found):
        own = [f for f in found if (f.contrast.first, f.contrast.second) == pair]
        contrast_table(section, f"Differences are {pair[1]} minus {pair[0]}.", own)
    section.table(
        "Repeated-measures ANOVA over the subjects who took every condition. Each p is corrected "
        "with Greenhouse and Geisser's ε, but not for the order or the number of measures.",
        (*_EFFECTS, "ε"),
        (
            (k.label, *_effect(result[0]), number(result[1]))
            for k in one.measures
            if (result := repeated_measures(comparable_values(one, k)))
        ),
        words=2,
    )
    if orders := orders_of(one):
        section.say(f"Order: {orders_text(orders)}")
    effects = order_findings(one)
    for later in dict.fromkeys(f.contrast.second for f in effects):
        own = [f for f in effects if f.contrast.second == later]
        contrast_table(section, f"The effect of order: {later} minus {own[0].contrast.first}.", own)


def over_trials(section: Section, one: Experiment) -> None:
    """The paper's ANOVA and post-hoc tests."""
    if not (measures := paper_measures(one)):
        return
    if not (found := [(k, anova) for k in measures if (anova := one.anova(k))]):
        section.say("An ANOVA takes two conditions, each with repeated trials that vary.")
        return
    section.say(
        "These treat every trial as independent, which one person's trials are not. Their p "
        "values are therefore too small for a claim about people; they are given for comparison "
        "with published results."
        + " Repeats of one recorded take count as one trial."
        * (one.digests[0].info.performer == "recorded")
    )
    emptied = [k.label.lower() for k, anova in found if anova.sums_of_squares == "II"]
    section.table(
        "Two-way ANOVA with Type III sums of squares."
        + f" Type II for {listed(emptied)}, where a cell has no trial." * bool(emptied),
        _EFFECTS,
        (
            ("" if index else k.label, *_effect(effect))
            for k, anova in found
            for index, effect in enumerate(anova.effects)
        ),
        words=2,
    )
    for first, second in dict.fromkeys((t.first, t.second) for _, a in found for t in a.post_hoc):
        section.table(
            f"Fisher's post-hoc tests of {second} minus {first} within each motion. Holm's p "
            "allows for all the comparisons of one measure.",
            ("Measure", "Motion", "Difference", "95% interval", "p", "Holm's p"),
            (
                (
                    "" if index else k.heading,
                    t.motion,
                    k.bare(t.difference, signed=True),
                    k.span(t.low, t.high),
                    p_value(t.p),
                    p_value(t.holm_p),
                )
                for k, anova in found
                for index, t in enumerate(
                    t for t in anova.post_hoc if (t.first, t.second) == (first, second)
                )
            ),
            words=2,
        )


def _effect(effect: Effect) -> tuple[str, ...]:
    df, size = f"{effect.df}, {effect.error_df:g}", number(effect.partial_eta_squared, 3)
    return effect.name, df, number(effect.f), p_value(effect.p), size


def contrast_table(section: Section, caption: str, found: list[Comparison]) -> None:
    said = " ".join(_MODELS[model] for model in dict.fromkeys(f.contrast.model for f in found))
    corrected = any(f.corrected_p is not None for f in found)
    ranked = any(f.contrast.rank_p is not None for f in found)
    said += " The rank test is Koch's." * (ranked and found[-1].contrast.model == "crossover")
    section.table(
        f"{caption} {said} 95% intervals stand beneath.",
        (
            *("Measure", "Subjects", "Difference", "t", "p"),
            *["Corrected p"] * corrected,
            *["Rank p"] * ranked,
            "Effect size",
        ),
        (_row(finding, corrected, ranked) for finding in found),
    )


def _row(finding: Comparison, corrected: bool, ranked: bool) -> list[Cell]:
    measure, c = finding.measure, finding.contrast
    tested = c.p is not None
    notes = ["two groups" * (not c.paired), f"{c.left_out} left out" * bool(c.left_out)]
    size = number(c.effect_size), f"{number(c.effect_low)} to {number(c.effect_high)}"
    return [
        (measure.heading, "primary outcome" * finding.primary),
        (str(c.subjects), ", ".join(filter(None, notes))),
        (measure.bare(c.difference, signed=True), measure.span(c.low, c.high) * tested),
        (number(c.t), f"df {c.df:.3g}") if tested else MISSING,
        p_value(c.p),
        *[p_value(finding.corrected_p)] * corrected,
        *[p_value(c.rank_p)] * ranked,
        size if tested else MISSING,
    ]
