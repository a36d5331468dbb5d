"""A study report's section on repeated days: the learning curve, its slope, and retention."""

from collections.abc import Mapping
from dataclasses import replace

from avatar.analysis import measures as m
from avatar.analysis.pages.page import Section
from avatar.analysis.pages.study_results import contrast_table
from avatar.analysis.plots import study as plots
from avatar.analysis.statistics import Daily, Values, contrasts_of, holm, slope_of, summarised
from avatar.analysis.study import Comparison, Experiment, leading_measures


def over_days(section: Section, one: Experiment, retention: Experiment | None) -> None:
    """Say how each condition changed from day to day, where there was more than one."""
    daily = {measure: one.daily(measure) for measure in leading_measures(one)}
    later = {measure: retention.values(measure) if retention else {} for measure in daily}
    last = max(
        (day for t in daily.values() for own in t.values() for s in own.values() for day in s),
        default=0,
    )
    if last < 2 and not retention:
        return
    section.say(
        "Each subject gives one number for each test below, so repeated days add no subjects. "
        "Elsewhere in this report, a subject's value is the mean of their days."
    )
    section.figure(
        "days",
        "The mean across subjects on each day, with its 95% interval."
        + " R is the retention test." * bool(retention),
        lambda: plots.over_days(daily, later),
    )
    summaries: dict[str, Mapping[m.Metric, Values]] = {
        "Change a day": {k: summarised(table, slope_of) for k, table in daily.items()},
        "The last day": {
            k: summarised(table, lambda days: days.get(last)) for k, table in daily.items()
        },
        "Retention less the last day": {k: _lost(daily[k], later[k], last) for k in daily},
    }
    for title, tables in summaries.items():
        if not any(own for table in tables.values() for own in table.values()):
            continue
        section.table(
            f"{title}: the mean across subjects, with its 95% interval beneath.",
            ("Measure", *one.conditions),
            (
                (measure.heading, *(_cell(measure, table[name]) for name in one.conditions))
                for measure, table in tables.items()
            ),
        )
        found = [Comparison(k, c) for k, table in tables.items() for c in contrasts_of(table)]
        tested = {i: p for i, f in enumerate(found) if (p := f.contrast.p) is not None}
        for index, p in zip(tested, holm(list(tested.values())), strict=True):
            found[index] = replace(found[index], corrected_p=p)
        for pair in dict.fromkeys((f.contrast.first, f.contrast.second) for f in found):
            own = [f for f in found if (f.contrast.first, f.contrast.second) == pair]
            contrast_table(section, f"{title}: {pair[1]} minus {pair[0]}.", own)


def _lost(
    daily: Daily, later: Mapping[str, Mapping[str, float]], last: int
) -> dict[str, dict[str, float]]:
    return {
        name: {
            s: value - own[s][last]
            for s, value in later.get(name, {}).items()
            if last in own.get(s, ())
        }
        for name, own in daily.items()
    }


def _cell(measure: m.Metric, values: Mapping[str, float]) -> tuple[str, str]:
    mean = m.mean_of(list(values.values()))
    return (
        (measure.bare(mean.value), measure.span(mean.low, mean.high))
        if mean
        else (measure.bare(None), "")
    )
