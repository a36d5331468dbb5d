import shutil

import numpy as np
import pytest
from scipy import stats

from avatar.analysis.summary import summarize
from avatar.analysis.words import number, p_value
from avatar.tasks.presets import load_protocol
from avatar.workflows.connection import Connection
from avatar.workflows.recording import scripted_calibration
from tests.analysis.made import MIXED, OPEN, TURN, Read, cohort, make, report, varied
from tests.engine import rig

HOSTILE = "<b>Zoë</b> $x^$ =1+1 ../李"


def test_a_session(tmp_path):
    given = {"subject": HOSTILE, "note": HOSTILE, "channels": (HOSTILE, "_b"), "rate_hz": 1000.0}
    make(tmp_path, MIXED + varied(0), simulated=True, performer="simulated", seed=4711, **given)
    found = report(tmp_path)
    assert "23 of 25 movements were completed (simulated)." in found.text
    assert HOSTILE in found.text
    assert "<b>Zo" not in found.html
    assert found.tags.count("svg") == found.text.count("Data: simulated") == 8
    assert found.tags.count("table") == found.html.count("simulated</span></caption>")
    for part in ("seed 4711", "tolerance_deg 5", "2 timeout", "1 interrupted", "no clear trend"):
        assert part in found.text


@pytest.mark.parametrize(
    ("script", "words"),
    [
        ([], "No trial was finished"),
        (MIXED[1:2], "No trial was finished"),
        (MIXED[:1], "1 of 1 movement was completed"),
        (MIXED[3:], "0 of 2 movements were completed"),
    ],
)
def test_thin_sessions(tmp_path, script, words):
    make(tmp_path, script, emg=lambda count: np.full((count, 2), np.nan))
    assert words in report(tmp_path).text


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    import decoders

    motions = ("wrist flexion", "wrist extension", "pronation", "supination")
    calibration = {"repetitions": 2, "hold_s": 2, "rest_s": 1, "break_s": 1}
    protocol = load_protocol("antuvan").changed(motions=motions, calibration=calibration)
    path = tmp_path_factory.mktemp("model") / "m.decoder"
    with Connection("sim:?rate=200") as connection:
        decoders.train(scripted_calibration(connection, protocol), "lda").save(path)
    return path


@pytest.mark.parametrize(
    ("task", "words"),
    [
        ("tac", "Path efficiency"),
        ("fitts", "Throughput"),
        ("catch", "Time to catch"),
        ("rhythm", "Timing error"),
        ("practice", "Time moving"),
    ],
)
def test_each_task_as_the_engine_stores_it(tmp_path, cli, model, task, words):
    protocol, out = tmp_path / "p.toml", tmp_path / "run"
    protocol.write_text(f'task = "{task}"\nrepetitions = 1\nduration_s = 12\nlimit_s = 4\n')
    arguments = ["--source", "sim", "--model", model, "--protocol", protocol, "--seed", 1]
    assert cli("test", *arguments, "--headless", "--out", out)[0] == 0
    found = report(out)
    assert words in found.text
    assert "Data: simulated" in found.text


def test_a_calibration_counts_a_redone_repetition_once(tmp_path, undrawn):
    script = [(OPEN, "o" * 9, "completed")] * 3
    numbers = (1, 2, 2)
    make(
        tmp_path,
        script,
        settings={"task": "calibration"},
        extra=lambda i: {"repetition": numbers[i]},
    )
    assert "Recorded 2 repetitions of 1 motion." in report(tmp_path).text


def test_a_subject(tmp_path):
    for day in range(1, 7):
        given = {"subject": HOSTILE, "started": f"2026-03-{3 * day:02}T10:00:00Z", "seed": day}
        given |= {"settings": {"tolerance_deg": 9 if day == 1 else 5}, "pain_rating": day}
        script = varied(day, 4, slips=6 * (6 - day))
        make(tmp_path / str(day), script, note=HOSTILE * (day == 2), **given)
    make(tmp_path / "again", script, replay_of="6", **given)
    found = report(tmp_path)
    for part in ("Progress report", "in 6 sessions, on 6 days", "over 5 sessions it is improving"):
        assert part in found.text
    for part in ("separate series", "with: tolerance 9°", "1 exact replay", "Own ratings"):
        assert part in found.text
    assert "<b>Zo" not in found.html


def test_a_study(tmp_path):
    sessions = cohort(tmp_path, conditions=("_old", HOSTILE), performer="recorded")
    found = report(tmp_path)
    means = [np.mean([t["completion_time_s"] for t in s.trials]) for s in sessions.values()]
    steps = np.diff(means)[::2]  # even subjects took the conditions in one order, odd in the other
    known = stats.ttest_ind(steps[::2], -steps[1::2])
    assert f"{number(known.statistic)} df 2 {p_value(known.pvalue)}" in found.text
    old, new = np.mean(means[::2]) + 0.3, np.mean(means[1::2]) + 0.3
    assert f"Total time was {old:.2f} s against {new:.2f} s (" in found.text
    assert f"under _old against {HOSTILE}" in found.text
    assert "condition 1, 162" in found.text  # 168 trials in 6 cells
    assert "2 channels of raw EMG at 200 Hz" in found.text
    assert found.tags.count("svg") == found.text.count("Data: recorded EMG") == 8
    assert "<b>Zo" not in found.html


def test_a_study_of_one_subject_who_completed_nothing(tmp_path):
    settings = {"conditions": [{"name": "a"}, {"name": "b"}]}
    make(tmp_path / "a", [(TURN, "....", "timeout")], condition="a", settings=settings)
    text = report(tmp_path, "study").text
    for part in ("One subject", "No session under b for anyone", "nothing to compare"):
        assert part in text


def test_missing_damaged_and_unlike_sessions_are_named(tmp_path, undrawn):
    cohort(tmp_path, conditions=("a", "b", "c"))
    shutil.rmtree(tmp_path / "0-1")
    (tmp_path / "1-2" / "trials.csv").write_text("nonsense\n")
    make(tmp_path / "wide", varied(1), subject="s9", condition="a", settings={"hold_s": 2})
    make(tmp_path / "sim", varied(2), condition="a", simulated=True, performer="simulated")
    make(tmp_path / "empty", [], subject="s8", condition="b")
    text = report(tmp_path).text
    for part in ("No session under b for s0", "trials.csv is damaged", "differ in hold_s"):
        assert part in text
    for part in ("Motion Test (simulated): Results", "Repeated-measures ANOVA", "left out"):
        assert part in text


def test_the_command(tmp_path, cli, undrawn):
    cohort(tmp_path / "study", people=2)
    study, out = tmp_path / "study", tmp_path / "new" / "r.html"
    assert cli("report", study / "0-0", study / "0-1", "--out", out)[0] == 0
    assert "Study report" in Read(out).text
    for arguments, words in [
        ([study], "--force"),
        ([study, "--force", "--kind", "subject"], "belong to s0 and s1"),
        ([study, "--force", "--kind", "session"], "not 4"),
        ([tmp_path / "gone", "--force"], "does not exist"),
        ([out.parent, "--force"], "holds no session"),
        ([out, "--force"], "is a file"),
    ]:
        code, _, error = cli("report", *arguments, "--out", out)
        assert (code, words in error) == (2, True)
    assert "One subject" in Read(out).text


def test_a_file_cut_short_is_named(tmp_path, cli, undrawn):
    folder = make(tmp_path / "run", varied(0)).folder
    for name, size in (("emg.f32", 30_001), ("decisions.csv", 999)):
        (folder / name).write_bytes((folder / name).read_bytes()[:size])
    code, _, error = cli("report", folder, "--out", tmp_path / "r.html")
    assert (code, "emg.f32 has been cut short" in error) == (0, True)
    assert "decisions.csv has been cut short" in Read(tmp_path / "r.html").text


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"rate_hz": 1000.0}, "The signal is good enough"),
        ({"rate_hz": 200.0}, "500 Hz or more"),
        ({"rate_hz": 1000.0, "envelope": True}, "envelope sensors"),
    ],
)
def test_the_true_reason_is_given_for_unmeasured_fatigue(tmp_path, undrawn, given, words):
    make(tmp_path, MIXED, **given)
    text = report(tmp_path, "subject").text
    assert (words in text, "500 Hz" in text) == (True, "500 Hz" in words)


@pytest.mark.parametrize(
    ("command", "name", "cure"), [("report", "r.PDF", ".html"), ("export", "t.tsv", ".csv")]
)
def test_a_file_is_not_given_the_ending_of_another_format(tmp_path, cli, command, name, cure):
    make(tmp_path / "run", MIXED)
    code, _, error = cli(command, tmp_path / "run", "--out", tmp_path / name)
    assert (code, cure in error, (tmp_path / name).exists()) == (2, True, False)


def test_a_cafe_game_names_its_failures_and_counts_levels_as_the_screen_does(tmp_path):
    outcomes = ["completed", "broken", "spilled", "broken", "knocked"]
    cells = lambda index: {"level": 0.4 * index, "points": 0, "drops": 0}  # noqa: E731
    script = [("can", "oo", outcome) for outcome in outcomes]
    rows = dict(summarize(make(tmp_path, script, settings={"task": "cafe"}, extra=cells)).measures)
    assert [rows[name] for name in ("Broken", "Spilled", "Knocked over")] == ["2", "1", "1"]
    assert rows["Mean level"] == "1.4"  # the screen showed 1, 1, 1, 2, 2


@pytest.mark.parametrize(
    ("name", "law"),
    [("lda", "was the square of"), ("auto", "was linear in"), ("direct", "rose linearly")],
)
def test_the_methods_name_the_law_of_effort(tmp_path, undrawn, name, law):
    make(tmp_path, MIXED)
    rig.decoder(name).save(tmp_path / "model.decoder")
    assert law in report(tmp_path).text


def test_decoders_of_one_name_are_kept_apart_by_their_conditions(tmp_path, cli, undrawn):
    rig.decoder("lda").save(model := tmp_path / "m.decoder")
    test = ("test", "--source", rig.SOURCE, "--model", model, "--repetitions=1", "--headless")
    for name in ("stale", "fresh"):
        given = ("--motions=pronation", "--condition", name, "--out", tmp_path / "named" / name)
        assert cli(*test, *given)[0] == 0
        make(tmp_path / "pooled" / name, MIXED, offline_accuracy=0.7 if name == "stale" else 0.9)
    assert "under fresh against stale" in report(tmp_path / "named").text
    assert "`test --condition`" in report(tmp_path / "pooled", "study").text
