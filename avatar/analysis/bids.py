"""Sessions as an EMG-BIDS dataset that can be shared: no names, dates, notes or addresses."""

import json
import re
from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from avatar import __version__
from avatar.analysis import measures as m
from avatar.analysis.caveats import origin_of, started_at
from avatar.analysis.derived_columns import all_trials, end_of
from avatar.analysis.edf import record_size, suffix_for, write_edf
from avatar.analysis.stored import events_of
from avatar.base.text import defuse
from avatar.sessions import Session
from decoders.errors import InputError

BIDS_VERSION = "1.11.1"
Row = dict[str, Any]
_MISHAPS = ("gap", "stall", "command", "electrode")  # the text of others may name a file or a port
_COLUMNS = {
    "trial_type": "The motion or target that was asked for, or the kind of another event.",
    "value": "What happened, in an event that is no trial.",
    "trial": "The trial's number in its recording, from 1.",
    "repetition": "How often this had been asked for; 0 is not scored.",
    "outcome": "How the trial ended. An interrupted one was cued again.",
    "lost_samples": "Samples that went missing here. Later samples follow without a hole.",
}
_SCANS = {
    "condition": "The condition of the study.",
    "block": "The condition's place in the subject's order.",
    "origin": "Who or what made the EMG: a live person, a simulation or an earlier recording.",
}
_README = """EMG recorded with myoavatar {version}, a trainer for myoelectric control.

Each subject's days are numbered as sessions, and each task that they did is a recording.
Its events.tsv has a row for each trial, from its cue, and for each pause and gap. Values
are in the device's own units. The last record of each file is padded: RecordingDuration
includes that, and StoredSamples does not. Origins of the EMG: {origins}.

Before publishing, add the authors and a licence to dataset_description.json, and the
device, the mains frequency and the places of the electrodes to the *_emg.json files.
"""


def write_bids(sessions: Sequence[Session], to: Path, say: Callable[[str], None]) -> None:
    """Write the dataset into an empty folder. `say` is told which subject got which number."""
    for session in sessions:
        if not session.samples:
            say(f"{session.folder} holds no EMG, so it is left out.")
    people: dict[str, list[Session]] = {}
    for session in sorted((one for one in sessions if one.samples), key=started_at):
        people.setdefault(session.info.subject, []).append(session)
    if not people:
        raise InputError("These sessions hold no EMG, so there is no dataset to write.")
    digits = max(2, len(str(len(people))))
    labels = [f"sub-{number:0{digits}}" for number in range(1, len(people) + 1)]
    for label, (name, own) in zip(labels, people.items(), strict=True):
        say(f"{label} is {name}.")
        _write_subject(own, to, label)
    _write_tsv(to / "participants.tsv", [{"participant_id": label} for label in labels])
    description = {
        "Name": "Myoelectric control tasks",
        "BIDSVersion": BIDS_VERSION,
        "DatasetType": "raw",
        "GeneratedBy": [{"Name": "myoavatar", "Version": __version__}],
    }
    _write_json(to / "dataset_description.json", description)
    _write_json(to / "scans.json", {key: {"Description": text} for key, text in _SCANS.items()})
    origins = "; ".join(dict.fromkeys(origin_of(session.info) for session in sessions))
    (to / "README").write_text(_README.format(version=__version__, origins=origins), "utf-8")


def _write_subject(sessions: list[Session], to: Path, subject: str) -> None:
    days: dict[object, list[Session]] = {}
    for session in sessions:
        days.setdefault(started_at(session).date(), []).append(session)
    for number, own in enumerate(days.values(), 1):
        day, scans = f"ses-{number:02}", []
        runs: Counter[str] = Counter()
        folder = to / subject / day
        (folder / "emg").mkdir(parents=True)
        for session in own:
            info, task = session.info, re.sub("[^a-zA-Z0-9]", "", session.info.protocol.task)
            runs[task] += 1
            stem = f"emg/{subject}_{day}_task-{task}_run-{runs[task]:02}"
            file = _write_recording(session.unread(), folder, stem, task)
            values = (info.condition, info.block or None, origin_of(info))
            scans.append({"filename": file} | dict(zip(_SCANS, values, strict=True)))
        _write_tsv(folder / f"{subject}_{day}_scans.tsv", scans)


def _write_recording(session: Session, folder: Path, stem: str, task: str) -> str:
    """Write the EMG with its side files, and give the name of its own file."""
    info, scoring = session.info, m.scoring_of(session)
    file = f"{stem}_emg{suffix_for(session)}"
    channels = write_edf(session, folder / file, anonymous=True)
    count, record_s = record_size(info.rate_hz)
    sidecar: Row = {
        "TaskName": task,
        "TaskDescription": f"{scoring.about.title}. {scoring.about.summary}",
        "Instructions": scoring.about.help,
        "SamplingFrequency": count / record_s,
        "RecordingDuration": round(-(-session.samples // count) * record_s, 6),
        "StoredSamples": session.samples,
        "RecordingType": "continuous",
        "EMGChannelCount": len(info.channels),
        "EMGPlacementScheme": "Other",
        "EMGPlacementSchemeDescription": f"On the {info.side} side. The places were not recorded.",
        **dict.fromkeys(("EMGReference", "PowerLineFrequency", "SoftwareFilters"), "n/a"),
        "HardwareFilters": "n/a",
        "SoftwareVersions": f"myoavatar {info.software_version}",
    }
    if info.resampled_from_hz:
        sidecar["SoftwareFilters"] = {"Resampling": {"From (Hz)": info.resampled_from_hz}}
    _write_json(folder / f"{stem}_emg.json", sidecar)
    kind = "EMG envelope" if info.envelope else "raw EMG"
    rows = [
        {"name": label, "type": "EMG", "units": "arbitrary", "description": f"{name}: {kind}"}
        for label, name in zip(channels, info.channels, strict=False)
    ]
    rows += [
        {"name": label, "type": "MISC", "units": "arbitrary", "description": f"{name}: {sensor}"}
        for label, (name, sensor) in zip(channels[len(rows) :], info.sensors, strict=True)
    ]
    _write_tsv(folder / f"{stem}_channels.tsv", rows)
    if events := _events(session):
        _write_tsv(folder / f"{stem}_events.tsv", events)
        _write_json(folder / f"{stem}_events.json", _legend(scoring))
    return file


def _events(session: Session) -> list[Row]:
    rows: list[Row] = []
    for trial in all_trials(session):
        cue_s, end_s = m.cell_number(trial, "cue_s"), end_of(trial)
        if cue_s is not None:
            length_s = None if end_s is None else round(end_s - cue_s, 6)
            kept = (
                "trial",
                "repetition",
                "outcome",
                *(k.key for k in m.scoring_of(session).measures),
            )
            row = {"onset": cue_s, "duration": length_s, "trial_type": trial.get("motion")}
            rows.append(row | {key: trial.get(key) for key in kept})
    # Free practice has cues but no trials.
    kinds = _MISHAPS if rows else (*_MISHAPS, "cue")
    for event in (event for event in events_of(session) if event.kind in kinds):
        value = event.text if event.kind == "cue" else event.code
        row = {"onset": event.time_s, "duration": 0, "trial_type": event.kind, "value": value}
        rows.append(row | {"lost_samples": event.lost or None})
    return sorted(rows, key=lambda row: row["onset"])


def _legend(scoring: m.Scoring) -> dict[str, Row]:
    legend: dict[str, Row] = {key: {"Description": text} for key, text in _COLUMNS.items()}
    for measure in scoring.measures:
        share = ", from 0 to 1" * (measure.unit == "%")
        units = {"Units": measure.unit} if measure.unit not in ("", "%") else {}
        legend[measure.key] = {"Description": f"{measure.label}{share}."} | units
    return legend | {"StimulusPresentation": {"SoftwareName": "myoavatar"}}


def _write_tsv(path: Path, rows: list[Row]) -> None:
    columns = list(dict.fromkeys(key for row in rows for key in row))
    lines = [columns, *([_cell(row.get(key)) for key in columns] for row in rows)]
    path.write_text("".join("\t".join(line) + "\n" for line in lines), "utf-8", "replace", "\n")


def _cell(value: Any) -> str:
    if isinstance(value, str):
        return defuse(" ".join(value.replace('"', "'").split())) or "n/a"
    return "n/a" if value is None else f"{value:.10g}"


def _write_json(path: Path, values: Row) -> None:
    path.write_text(json.dumps(values, indent=2) + "\n", "utf-8")
