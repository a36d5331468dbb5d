"""Sessions as tidy tables: one observation a row, each row saying whose it is and where from."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import asdict
from typing import Any

import msgspec

from avatar.analysis import measures as m
from avatar.analysis.activity import activity_of
from avatar.analysis.bounds import bounds_of
from avatar.analysis.coding import HIDDEN, is_coded
from avatar.analysis.comparable import setting_text
from avatar.analysis.confusion import counts_of, tallies_of
from avatar.analysis.derived import all_trials, count_takes
from avatar.analysis.events import events_of
from avatar.analysis.findings import Comparison, findings_of, order_findings
from avatar.analysis.incidents import doubts, incidents
from avatar.analysis.learning import pooled_slope
from avatar.analysis.study import Experiment, condition_of, learning_by_motion
from avatar.sessions import Session

Row = dict[str, Any]


def labels_of(name: str, session: Session) -> Row:
    """The columns that every row about a session begins with."""
    info = session.info
    return {
        "session": name,
        "subject": info.subject,
        "condition": condition_of(info),
        "block": info.block,
        "task": info.protocol.task,
        "performer": info.performer,
        "simulated": info.simulated,
        "open_loop": info.open_loop,
        "replay": bool(info.replay_of),
    }


def _sessions(session: Session) -> Iterator[Row]:
    stored = msgspec.to_builtins(session.info)
    protocol = stored.pop("protocol")
    for key in ("motions", "condition", "edits", "file_bytes", "columns", "trials_checksum"):
        stored.pop(key, None)
    if is_coded(session.info):
        protocol = {key: value for key, value in protocol.items() if key not in HIDDEN}
    row = stored | {f"protocol.{key}": value for key, value in protocol.items()}
    yield {
        "duration_s": session.duration_s,
        "remarks": " ".join(incidents(session) + doubts(session)),
        **{k: setting_text(v) if isinstance(v, tuple | list | dict) else v for k, v in row.items()},
    }


def _trials(session: Session) -> Iterator[Row]:
    return iter(all_trials(session))


def _summaries(session: Session) -> Iterator[Row]:
    """An empty `motion` is the whole session."""
    trials, bounds = m.scored_trials(session), bounds_of(session)
    for motion, own in {"": trials, **m.by_motion(trials, session.info.protocol.motions)}.items():
        for measure in m.scoring_of(session).measures:
            found = measure.over(own)
            row: Row = {"motion": motion, "measure": measure.name, "takes": count_takes(own)}
            if bounds and not motion:
                row |= {kind: values.get(measure.key) for kind, values in vars(bounds).items()}
            yield row | (asdict(found) if found else {"count": 0})
    if slope := pooled_slope(trials):
        yield {"motion": "", "measure": "log_time_change_in_10_trials"} | asdict(slope)
    for motion, activity in activity_of(session).items():
        values = activity.variability, activity.relative_variability
        for name, value in zip(("variability", "variability_share"), values, strict=True):
            yield {"motion": motion, "measure": name, "value": value, "count": activity.trials}


def _confusion(session: Session) -> Iterator[Row]:
    for (asked, decided), count in sorted(counts_of(tallies_of(session)).items()):
        yield {"asked": asked, "decided": decided, "count": count}


def _learning(session: Session) -> Iterator[Row]:
    if m.COMPLETION_TIME.values(trials := m.scored_trials(session)):
        for motion, fit in learning_by_motion(trials, session.info.protocol.motions).items():
            row = {"motion": motion, **asdict(fit)}
            for key in ("b", "change", "k"):
                row[f"{key}_low"], row[f"{key}_high"] = row.pop(f"{key}_interval") or (None, None)
            row["b_low_open"], row["b_high_open"] = row.pop("b_open") or (None, None)
            yield row


def _events(session: Session) -> Iterator[Row]:
    return map(msgspec.structs.asdict, events_of(session))


# Each table's rows, and the columns that it has even with no rows.
TABLES: Mapping[str, tuple[Callable[[Session], Iterator[Row]], tuple[str, ...]]] = {
    "sessions": (_sessions, ("started",)),
    "trials": (_trials, ("trial",)),
    "summaries": (
        _summaries,
        ("motion", "measure", "value", "count", "sd", "low", "high", "takes", "chance", "perfect"),
    ),
    "confusion": (_confusion, ("asked", "decided", "count")),
    "learning": (_learning, ("motion", "trend", "count", "p", "a", "b", "c", "b_low", "b_high")),
    "events": (_events, ("sample", "time_s", "kind", "text", "lost")),
}


def tests_of(experiments: list[Experiment]) -> dict[str, list[Row]]:
    """A study's tests: over subjects, and the ANOVA over trials with its post-hoc tests."""
    tables: dict[str, list[Row]] = {"contrasts": [], "order": [], "anova": [], "post_hoc": []}
    for one in experiments:
        whose = {"task": one.digests[0].info.protocol.task, "origin": one.origin}
        tables["contrasts"] += [
            whose | _finding(f) | {"primary": f.primary, "corrected_p": f.corrected_p}
            for f in findings_of(one)
        ]
        tables["order"] += [whose | _finding(f) for f in order_findings(one)]
        for measure in one.scoring.measures:
            if anova := one.anova(measure):
                labels = whose | {"measure": measure.name}
                kind = {"sums_of_squares": anova.sums_of_squares}
                tables["anova"] += [labels | kind | asdict(effect) for effect in anova.effects]
                tables["post_hoc"] += [labels | asdict(test) for test in anova.post_hoc]
    return {name: rows for name, rows in tables.items() if rows}


def _finding(finding: Comparison) -> Row:
    return {"measure": finding.measure.name} | asdict(finding.contrast)
