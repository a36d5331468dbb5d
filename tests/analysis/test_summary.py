import csv
import subprocess
import sys

import numpy as np
import pytest
from scipy import stats

from avatar.analysis.confusion import matrix_of, tallies_of
from avatar.analysis.measures import mean_of, rate_of
from avatar.analysis.summary import summarize
from avatar.sessions.info import Event
from tests.analysis.made import CLOSE, MIXED, OPEN, TURN, make


def test_measures_of_a_scripted_session(tmp_path):
    summary = summarize(make(tmp_path, MIXED))
    assert (summary.trials, summary.interrupted, summary.completion_rate) == (4, 1, 0.5)
    assert dict(summary.measures) == {
        "Completion rate": "50% (2 of 4)",
        "Total time": "5.53 s",  # 0.7, 1.4, and the limit of 10 for each timeout
        "Delay": "–",  # the EMG is noise throughout
        "False motion at rest": "0.0%",
        "Right first time": "25%",
        "Online accuracy": "47.5%",  # 4 of 5, 9 of 10, 1 of 5, and none
        "Accuracy in completed trials": "85.0%",
        "Changes of decision a second": "2.5",  # 2 in 0.7 s, 3 in 1.4 s, 3 in 0.6 s, and none
        "Selection time": "0.10 s",  # 0.1, 0 and, in the timeout, 0.2
        "Completion time": "0.65 s",  # 0.4 and 0.9
        "Reaction time": "0.33 s",  # 0.3, 0.5 and 0.2
        "Duration": "6 s",
    }
    opened, closed, turned = summary.by_motion
    assert (opened.name, opened.trials, opened.completion_rate) == (OPEN, 2, 0.5)
    assert (closed.trials, closed.accuracy, closed.completion_time_s) == (1, 0.9, 0.9)
    assert (turned.completion_rate, turned.accuracy, turned.selection_time_s) == (0, 0, None)
    assert summary.headline[0] == "2 of 4 movements were completed."
    assert summary.caveats == ("1 interrupted trial: counted apart, and not scored.",)


def test_confusion_counts_from_onset_and_weighs_trials_alike(tmp_path):
    session = make(tmp_path, [*MIXED, (CLOSE, "oc", "completed")])
    assert summarize(session).confusion == {
        (OPEN, OPEN): 5,
        (OPEN, CLOSE): 5,
        (CLOSE, CLOSE): 10,
        (CLOSE, OPEN): 1,
        (CLOSE, "rest"): 1,
        (TURN, "rest"): 4,
    }
    matrix = matrix_of(tallies_of(session), (OPEN, CLOSE, TURN))
    assert matrix.decided == (OPEN, CLOSE, TURN, "rest")
    expected = [[0.5, 0.5, 0, 0], [0.25, 0.7, 0, 0.05], [0, 0, 0, 1]]
    np.testing.assert_allclose(matrix.shares, expected)


@pytest.mark.parametrize(
    ("given", "origin"),
    [
        ({"simulated": True, "performer": "simulated"}, "simulated"),
        ({"simulated": True, "performer": "keys"}, "simulated, keyboard"),
        ({"performer": "recorded"}, "recorded EMG"),
        ({"performer": "replayed", "open_loop": True}, "replayed EMG, open loop"),
        ({"replay_of": "first", "open_loop": True}, "replay, open loop"),
    ],
)
def test_the_origin_is_named(tmp_path, given, origin):
    summary = summarize(make(tmp_path, MIXED[:1], **given))
    assert summary.headline[0] == f"1 of 1 movement was completed ({origin})."
    assert len(summary.caveats) == len(origin.split(", "))


@pytest.mark.parametrize(
    "edit",
    [
        lambda text: text + "9.9,hand op",
        lambda text: text.replace(OPEN, '"\'=a, ""b"" #c"'),
        lambda text: text.replace("\n", "\r\n"),
        lambda text: "\ufeff" + text,
        lambda text: text.partition("\n")[0] + "\n",
    ],
)
def test_the_long_tables_read_as_the_csv_module_reads_them(tmp_path, edit):
    session = make(tmp_path, MIXED)
    for path in (tmp_path / "decisions.csv", tmp_path / "arm.csv"):
        path.write_bytes(edit(path.read_text("utf-8")).encode())
    for name, columns in (("decisions.csv", session.decisions), ("arm.csv", session.arm)):
        whole = (tmp_path / name).read_text("utf-8-sig").split("\n")[:-1]
        header, *rows = csv.reader(whole)
        texts = ("motion", "parts", "levels")
        expected = {
            key: [row[i].removeprefix("'") if key in texts else float(row[i]) for row in rows]
            for i, key in enumerate(header)
        }
        assert {key: column.tolist() for key, column in columns.items()} == expected


def test_incidents_are_named(tmp_path):
    events = [
        Event(10, 0.05, "gap", "lost", 30),
        Event(20, 0.1, "gap", "lost", 20),
        Event(30, 0.15, "stall", "No data."),
        Event(40, 0.2, "electrode", "Electrode 2 has failed: press it down."),
        Event(45, 0.225, "robot", "Robot armed"),
        Event(50, 0.25, "robot", "Stopped: overheated."),
    ]
    session = make(
        tmp_path, MIXED[:1], events=events, status="running", extra=lambda _: {"flag": "no rest"}
    )
    said = " ".join(summarize(session).caveats)
    for part in ("cut off", "no rest", "2 gaps", "0.25 s", "stalled", "Electrode 2", "overheated"):
        assert part in said


def test_a_game_has_a_score_and_unknown_columns_do_no_harm(tmp_path):
    def extra(index):
        return {"points": 10 * index, "colour": "red", "level": "high"}

    summary = summarize(make(tmp_path, MIXED, settings={"task": "catch"}, extra=extra))
    assert summary.score == 0 + 20 + 30 + 40
    assert summary.measures[0] == ("Score", "90")


@pytest.mark.parametrize(("hits", "count"), [(0, 7), (3, 11), (20, 20)])
def test_rates_have_wilson_intervals(hits, count):
    found, known = rate_of(hits, count), stats.binomtest(hits, count).proportion_ci(method="wilson")
    assert (found.low, found.high) == pytest.approx((known.low, known.high))


def test_means_have_student_intervals():
    values = [1.2, 1.9, 2.4, 1.1, 3.0]
    found, known = mean_of(values), stats.ttest_1samp(values, 0).confidence_interval()
    assert (found.low, found.high) == pytest.approx((known.low, known.high))
    assert (mean_of([]), mean_of([2.0]).low) == (None, None)


def test_what_the_app_uses_loads_no_plots():
    names = ", ".join(f"avatar.analysis.{name}" for name in ("summary", "progress", "muscles"))
    code = f"import sys, {names}; print(sorted({{'matplotlib', 'scipy'}} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
