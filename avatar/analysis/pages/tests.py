"""A study's statistical tests as tables."""

from avatar.analysis.findings import Comparison, comparable_values, findings_of, order_findings
from avatar.analysis.methods import orders_of, orders_text, paper_measures
from avatar.analysis.pages.page import Cell, Section
from avatar.analysis.statistics.anova import Effect
from avatar.analysis.statistics.contrasts import repeated_measures
from avatar.analysis.study import Experiment
from avatar.analysis.words import MISSING, listed, number, p_value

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
        _contrasts(section, f"Differences are {pair[1]} minus {pair[0]}.", own)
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
        _contrasts(section, f"The effect of order: {later} minus {own[0].contrast.first}.", own)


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


def _contrasts(section: Section, caption: str, found: list[Comparison]) -> None:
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
