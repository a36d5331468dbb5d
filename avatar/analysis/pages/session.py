"""The report of one session."""

from collections import Counter
from collections.abc import Mapping, Sequence
from functools import partial

from avatar.analysis import measures as m
from avatar.analysis.bounds import NOTE as BOUNDS_NOTE
from avatar.analysis.bounds import bounds_of
from avatar.analysis.confusion import matrix_of, tallies_of
from avatar.analysis.decoding import decoding_of
from avatar.analysis.derived import count_takes, repeats_takes
from avatar.analysis.fitts import by_difficulty, fitts_line
from avatar.analysis.methods import methods_of
from avatar.analysis.origin import started_at
from avatar.analysis.pages import learning, recorded
from avatar.analysis.pages.page import Page, Section, day, side_by_side, with_interval
from avatar.analysis.pages.wording import reading_note, replay_caveats, subject_of_trials
from avatar.analysis.plots import scores, timelines
from avatar.analysis.study import Digest, Experiment
from avatar.analysis.summary import decision_shares, summarize
from avatar.analysis.words import capital, listed, number
from avatar.sessions import Session

MOST_TILES = 4


def session_page(session: Session) -> Page:
    """Results first, then the muscles, the signal and every setting."""
    info, summary, began = session.info, summarize(session), started_at(session)
    page = Page(
        "Session report",
        f"{summary.title}: {info.subject}",
        (f"{day(began)}, {began:%H:%M}", f"{info.side} arm", summary.measures[-1][1]),
        (summary.origin,),
        summary.headline,
        summary.measures[:-1][:MOST_TILES],
        [*summary.caveats, *replay_caveats(info)],
    )
    trials, scoring = m.scored_trials(session), m.scoring_of(session)
    groups = m.by_motion(trials, info.protocol.motions)
    noun = subject_of_trials(scoring)
    recorded.own_words(page.section("Notes"), info)
    if scoring.measures and trials:
        _results(page.section("Results"), session, trials)
        _measures(page.section(f"Measures by {noun}"), session, groups, noun)
        _confusion(page.section("Confusion"), session)
        learning.in_session(page.section("Learning"), session, trials)
        if points := scoring.find(m.POINTS.key):
            _points(page.section(points.label if points.total else "Points"), trials)
        _difficulty(page.section("Difficulty"), trials)
        _timelines(page.section("Trial timelines"), session, timelines.timed(trials))
    if scoring.about.kind == "practice" and (shares := decision_shares(session)):
        caption = "How long the decoder chose each motion."
        page.section("Motions used").figure("motions", caption, lambda: scores.shares(shares))
    recorded.activity(page.section("Muscle activity"), session)
    recorded.fatigue(page.section("Fatigue"), session)
    recorded.signal(page.section("Signal quality and gaps"), session)
    recorded.robot(page.section("Robot"), session)
    if scoring.about.kind == "test" and trials:
        _methods(page, session, summary.interrupted)
    recorded.settings(page.section("Settings"), info)
    return page


def _results(section: Section, session: Session, trials: list[m.Trial]) -> None:
    scoring, bounds = m.scoring_of(session), bounds_of(session)
    outcomes = Counter(
        "practice" if trial.get("flag") == "practice" else trial.get("outcome") or "unknown"
        for trial in session.trials
    )
    section.say(f"Outcomes: {listed(f'{count} {name}' for name, count in outcomes.items())}.")
    section.say(reading_note(scoring))
    limits = [bounds.chance, bounds.perfect] if bounds else []
    section.table(
        _means_caption(scoring, trials) + f" {BOUNDS_NOTE}" * bool(bounds),
        ("Measure", "Trials", "Result", *("Chance", "Perfect")[: len(limits)]),
        (
            (
                one.heading,
                str(len(one.values(trials))),
                with_interval(one, one.over(trials)),
                *(one.bare(values.get(one.key)) for values in limits),
            )
            for one in scoring.given_by(trials)
        ),
    )
    if m.TOTAL_TIME in scoring.measures and m.TOTAL_TIME.values(trials):
        caption = "The share of all scored trials that were complete by each time."
        section.figure("completion", caption, lambda: scores.cumulative({"": [trials]}))


def _means_caption(scoring: m.Scoring, trials: list[m.Trial]) -> str:
    totals = [one.label.lower() for one in scoring.measures if one.total]
    said = "Means." if repeats_takes(trials) else "Means, with 95% intervals beneath."
    return said + f" Sums for {listed(totals)}." * bool(totals)


def _measures(
    section: Section, session: Session, groups: Mapping[str, list[m.Trial]], noun: str
) -> None:
    if len(groups) < 2:
        return
    scoring, trials = m.scoring_of(session), m.scored_trials(session)
    takes = bool(count_takes(trials))
    for measures in side_by_side(scoring.given_by(trials)):
        section.table(
            _means_caption(scoring, trials),
            (capital(noun), "Trials", *["Takes"] * takes, *(one.heading for one in measures)),
            (
                (
                    name,
                    str(len(own)),
                    *[str(count_takes(own))] * takes,
                    *(with_interval(one, one.over(own)) for one in measures),
                )
                for name, own in groups.items()
            ),
        )
    plain = (m.COMPLETION_RATE, m.FIRST_RIGHT, m.LEVEL)
    shown = [k for k in scoring.measures if k not in plain and not k.total and k.values(trials)][:3]
    if shown:
        caption = "A dot is a trial, and a diamond the mean. Any bar is its 95% interval."
        section.figure("measures", caption, lambda: scores.by_motion(groups, shown))


def _methods(page: Page, session: Session, interrupted: int) -> None:
    decoding = decoding_of(session)
    if decoding and decoding.no_synergies:
        page.caveats.append(
            f"No synergies: the decoder has as many as there are channels ({decoding.synergies}), "
            "so it uses the channels as they are. This says nothing of synergies."
        )
    alone = Digest(session, m.scored_trials(session), [], {}, {}, interrupted, [], decoding)
    section = page.section("Methods")
    for paragraph in methods_of(Experiment([alone])):
        section.say(paragraph)


def _confusion(section: Section, session: Session) -> None:
    if matrix := matrix_of(tallies_of(session), session.info.protocol.motions):
        section.figure(
            "confusion",
            "What was decided from onset to the end of a trial, averaged over each motion's "
            "trials. Failed trials count too, so the diagonal can lie below the online accuracy.",
            lambda: scores.confusion(matrix),
        )


def _points(section: Section, trials: list[m.Trial]) -> None:
    if m.POINTS.values(trials):
        section.figure(
            "points",
            "The score as the game went on.",
            partial(scores.points, trials, section.title),
        )


def _difficulty(section: Section, trials: list[m.Trial]) -> None:
    origins = {"from the cue": m.COMPLETION_TIME, "from the first move": m.TIME_FROM_ONSET}
    times = {name: pairs for name, one in origins.items() if (pairs := by_difficulty(trials, one))}
    if not times:
        return
    caption = "Movement time, without the dwell, against difficulty, with least-squares lines."
    section.figure("fitts", caption, lambda: scores.fitts_law(times, "a trial"))
    lines = {name: fitts_line(pairs) for name, pairs in times.items()}
    section.table(
        "Fitts' law, time = a + b·ID, fitted to the mean time at each difficulty.",
        ("Time", "Difficulties", "a (s)", "b (s/bit)", "R²"),
        (
            (name, str(line.levels), *map(number, (line.intercept_s, line.slope_s, line.r_squared)))
            for name, line in lines.items()
            if line
        ),
    )


def _timelines(section: Section, session: Session, trials: Sequence[m.Trial]) -> None:
    scoring = m.scoring_of(session)
    if not trials or m.TOTAL_TIME not in scoring.measures:
        return
    done = [t for t in trials if m.cell_number(t, m.COMPLETION_TIME.key) is not None]
    done.sort(key=lambda trial: trial[m.COMPLETION_TIME.key])
    chosen = {"Typical": done[(len(done) - 1) // 2]} if done else {}
    if failed := [trial for trial in trials if not trial["completed"]]:
        chosen["Not completed"] = failed[0]
    elif len(done) > 1:
        chosen["Slowest"] = done[-1]
    if chosen:
        section.figure(
            "trials",
            "Decisions, the joints that moved most, and the times measured. The thin line is "
            "the muscles' onset, the dotted one the decoder's, and a shaded band the final hold. "
            "The typical trial has the median time.",
            lambda: timelines.single_trials(session, chosen),
        )
    if scoring.about.one_motion and (groups := m.by_motion(trials, session.info.protocol.motions)):
        caption = "Every trial's decisions: a line a trial, each motion's first at the top."
        section.figure("decisions", caption, lambda: timelines.all_trials(session, groups))
