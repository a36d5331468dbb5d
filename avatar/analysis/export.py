"""Exports: sessions as tidy CSV tables, EDF+ and BIDS, and the report's figures as files."""

import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict
from importlib.util import find_spec
from itertools import count, repeat
from pathlib import Path
from typing import Any

import msgspec

from avatar.analysis import measures as m
from avatar.analysis.baselines import bounds_of
from avatar.analysis.bids import write_bids
from avatar.analysis.blinding import hidden_in, is_coded
from avatar.analysis.caveats import doubts, incidents
from avatar.analysis.confusion import counts_of, tallies_of
from avatar.analysis.derived_columns import all_trials, count_takes
from avatar.analysis.edf import suffix_for, write_edf
from avatar.analysis.learning import pooled_slope
from avatar.analysis.muscles import activity_of
from avatar.analysis.selection import gather, kind_of, setting_text
from avatar.analysis.stored import events_of
from avatar.analysis.study import (
    Comparison,
    Experiment,
    condition_of,
    experiments_of,
    findings_of,
    learning_by_motion,
    order_findings,
)
from avatar.arm.joints import NAMES
from avatar.base.files import check_output, safe_name
from avatar.base.text import cell
from avatar.sessions import Session
from decoders.errors import InputError, suggest, typed
from decoders.extras import how_to_install, require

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
        protocol = {
            key: value for key, value in protocol.items() if key not in hidden_in(session.info)
        }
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
    for (asked, decided), number in sorted(counts_of(tallies_of(session)).items()):
        yield {"asked": asked, "decided": decided, "count": number}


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


FORMATS = ("csv", "edf", "bdf", "svg")
_EMG_FORMATS = {"edf", "bdf"}
_OTHER_FILES = (".svg", ".xlsx", ".html", ".pdf", ".tsv", ".mat", ".zip")  # not meant as folders
_SESSION_TABLES = ("trials.csv", "decisions.csv", "arm.csv", "robot.csv")
Named = dict[str, Session]


def export_sessions(
    folders: Sequence[str | Path],
    out: str | Path,
    formats: Sequence[str] = (),
    force: bool = False,
    say: Callable[[str], None] = lambda text: None,
    *,
    bids: bool = False,
    coded: bool = False,
    unblind: bool = False,
) -> list[Path]:
    """Write sessions as files for other programs. A failure leaves no half of an export.

    Args:
        folders: Session folders, or any folders above some.
        out: A folder; or a .csv file for the trials alone, or .edf or .bdf for one session's EMG.
        formats: What a folder gets, of "csv", "edf", "bdf" and "svg"; by default all but "bdf".
            EMG that EDF+'s 16 bits cannot hold is written as BDF+ in any case.
        force: Write into a folder that is not empty, or replace a file.
        say: Is given each warning, and the progress.
        bids: Write an EMG-BIDS dataset in place of those formats, with no names or dates.
        coded: Give a study's conditions as letters and its subjects as numbers, and withhold
            what tells the decoders apart. A blinded study is always coded, until it is unblinded.
        unblind: Name a blinded study's conditions, now and from now on.

    Returns:
        The paths of the files that were written.

    Raises:
        InputError: If no session can be read, or `out` is in use or does not fit `formats`.

    Example:
        export_sessions(["my-study"], "tables", ["csv"])
        export_sessions(["my-study"], "dataset", bids=True)
    """
    out = Path(out)
    single = out.suffix.lower() in (".csv", ".edf", ".bdf") and not out.is_dir()
    if bids:
        _check_for_bids(formats, out, single)
    formats = _checked(formats, out, single, force)
    found = gather(folders, coded, unblind)
    for text in found.warnings:
        say(text)
    named = _named(found.sessions)
    if single and formats != ["csv"] and len(named) > 1:
        raise InputError(
            f"An EDF+ file holds one session, not {len(named)}.", typed("Give --out a folder.")
        )
    if single and formats == ["edf"] and suffix_for(found.sessions[0]) == ".bdf":
        raise InputError(
            "This EMG spans too wide a range for the 16 bits of EDF+, which would lose its detail.",
            f"Export it to {out.with_suffix('.bdf')}: BDF+ is the same format with 24 bits.",
        )
    home = out.parent if single else out
    home.mkdir(parents=True, exist_ok=True)
    # Made aside and moved in at the end, so that a failure leaves no half of an export.
    with tempfile.TemporaryDirectory(dir=home) as aside:
        stage = Path(aside)
        if bids:
            write_bids(found.sessions, stage, say)
        elif not single:
            _write_folder(named, stage, formats, say)
        elif formats != ["csv"]:
            write_edf(found.sessions[0], stage / out.name)
        else:
            _write_tables(named, {"trials": stage / out.name}, say)
        files = sorted(path.relative_to(stage) for path in stage.rglob("*") if path.is_file())
        for file in files:
            (home / file).parent.mkdir(parents=True, exist_ok=True)
            (stage / file).replace(home / file)
    return [home / file for file in files]


def _check_for_bids(formats: Sequence[str], out: Path, single: bool) -> None:
    if formats or single:
        raise InputError(
            "A BIDS dataset is a folder with formats of its own.",
            typed("Give --out a folder, and leave out --format."),
        )
    # Even by force: what stayed of an earlier export would be mixed with other subjects' numbers.
    if out.is_dir() and any(out.iterdir()):
        raise InputError(f"{out} is not empty.", "A BIDS dataset needs a new folder.")
    require("edfio", "formats")


def _checked(formats: Sequence[str], out: Path, single: bool, force: bool) -> list[str]:
    chosen = list(dict.fromkeys(name.strip().lower() for name in formats))
    for name in chosen:
        if name not in FORMATS:
            raise InputError(f"'{name}' is not a format to export.", suggest(name, FORMATS))
    in_session = (out.parent if single else out).joinpath("session.json").exists()
    if in_session and (not single or out.name.lower() in _SESSION_TABLES):
        raise InputError(
            f"Exporting to {out} would replace a session's own files.", "Choose another."
        )
    if single:
        if chosen not in ([], [out.suffix.lower()[1:]]):
            raise InputError(
                f"{out} is one file of one format.", typed("Give --out a folder for others.")
            )
        check_output(out, force)
        chosen = [out.suffix.lower()[1:]]
    elif out.is_file() or (not out.exists() and out.suffix.lower() in _OTHER_FILES):
        raise InputError(f"Cannot export to {out}.", "Give a folder, a .csv file or a .edf file.")
    elif out.is_dir() and any(out.iterdir()) and not force:
        raise InputError(f"{out} is not empty.", typed("Choose a new folder, or add --force."))
    if _EMG_FORMATS & {*chosen}:
        require("edfio", "formats")
    return chosen


def _named(sessions: Sequence[Session]) -> Named:
    """A name for each that is safe as a file's, and that no other has."""
    named: Named = {}
    for session in sessions:
        info, place = session.info, session.folder.resolve().name
        if is_coded(info):  # a folder may have been given a name
            place = f"block-{info.block}" if info.condition else "calibration"
        stem = f"{safe_name(info.subject)}_{safe_name(place)}"
        names = (f"{stem}_{n}" if n > 1 else stem for n in count(1))
        named[next(name for name in names if name not in named)] = session
    return named


def _write_folder(named: Named, to: Path, formats: list[str], say: Callable[[str], None]) -> None:
    sessions = list(named.values())
    if not formats and not find_spec("edfio"):
        say(f"No EDF+: it needs {how_to_install('edfio', 'formats')}")
        formats = ["csv", "svg"]
    formats = formats or ["csv", "edf", "svg"]
    study = kind_of(sessions) == "study"
    experiments = experiments_of(sessions, say) if study and {*formats} - _EMG_FORMATS else []
    if "csv" in formats:
        _write_tables(named, {name: to / f"{name}.csv" for name in TABLES}, say)
        if not is_coded(sessions[0].info):  # their step and confidence tell decoders apart
            _write_decisions(named, to / "decisions.csv")
            _write_arm(named, to / "arm.csv")
        for name, rows in tests_of(experiments).items():
            _write_csv(to / f"{name}.csv", rows, ())
    if _EMG_FORMATS & {*formats}:
        say("Writing the EMG…")
        for name, session in named.items():
            if session.samples and session.info.has_emg:
                suffix = ".bdf" if "bdf" in formats else suffix_for(session)
                if suffix[1:] not in formats:
                    say(f"{name} spans too wide a range for EDF+, so it is written as BDF+.")
                write_edf(session.unread(), to / f"{name}{suffix}")
            else:
                say(f"{session.folder} holds no EMG, so it gets no EDF+ file.")
    if "svg" in formats and (experiments or not study):
        from avatar.analysis.pages.study import study_page
        from avatar.analysis.report import page_of

        say("Drawing the figures…")
        page = study_page(experiments) if study else page_of(sessions)
        (to / "figures").mkdir()
        for number, figure in enumerate(page.figures, 1):
            path = to / "figures" / f"{number:02}-{safe_name(figure.name)}.svg"
            path.write_text(figure.svg, "utf-8", "replace")


def _write_tables(named: Named, paths: dict[str, Path], say: Callable[[str], None]) -> None:
    tables: dict[str, list[Row]] = {table: [] for table in paths}
    for done, (name, session) in enumerate(named.items(), 1):
        reading, labels = session.unread(), labels_of(name, session)
        for table, rows in tables.items():
            rows += [row | labels for row in TABLES[table][0](reading)]
        if done % 20 == 0:
            say(f"{done} of {len(named)} sessions read")
    for table, path in paths.items():
        _write_csv(path, tables[table], (*labels, *TABLES[table][1]))


def _write_csv(path: Path, rows: list[Row], first: Sequence[str]) -> None:
    columns = list(dict.fromkeys((*first, *(key for row in rows for key in row))))
    text = _line(columns) + "".join(_line(map(row.get, columns)) for row in rows)
    path.write_text(text, _encoding(text), "replace", newline="")


def _write_decisions(named: Named, path: Path) -> None:
    """A session at a time: a study has millions."""
    labels = [labels_of(name, session) for name, session in named.items()]
    words = [*map(str, labels), *(m.name for s in named.values() for m in s.info.motions)]
    with path.open("w", encoding=_encoding("".join(words)), errors="replace", newline="") as file:
        file.write(_line((*labels[0], "time_s", "motion", "confidence", "effort")))
        for own, session in zip(labels, named.values(), strict=True):
            start, table = _line(own.values())[:-1], session.unread().decisions
            columns = (table[key].tolist() for key in ("time_s", "motion", "confidence"))
            efforts = table["effort"].tolist() if "effort" in table else repeat("")  # format 1
            file.writelines(
                f"{start},{at!r},{cell(name)},{sure!r},{effort}\n"
                for at, name, sure, effort in zip(*columns, efforts, strict=False)
            )


def _write_arm(named: Named, path: Path) -> None:
    """The arm's path: each joint's angle at each step."""
    labels = [labels_of(name, session) for name, session in named.items()]
    with path.open("w", encoding=_encoding(str(labels)), errors="replace", newline="") as file:
        file.write(_line((*labels[0], "time_s", *NAMES)))
        for own, session in zip(labels, named.values(), strict=True):
            start, table = _line(own.values())[:-1].replace("%", "%%"), session.unread().arm
            row = f"{start},%.6f" + ",%.2f" * len(NAMES) + "\n"
            columns = (table[key].tolist() for key in ("time_s", *NAMES))
            file.writelines(map(row.__mod__, zip(*columns, strict=True)))


def _encoding(text: str) -> str:
    # Excel reads Zoë rightly only after a byte order mark, which plain ASCII is spared.
    return "utf-8" if text.isascii() else "utf-8-sig"


def _line(values: Iterable[Any]) -> str:
    return ",".join(map(_cell, values)) + "\n"


def _cell(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    # Six decimals would turn a small p, or a variability in volts, into 0.
    return f"{value:.10g}" if isinstance(value, float) else cell(value)
