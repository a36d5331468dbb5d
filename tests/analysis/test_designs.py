"""Groups, repeated days, retention and several tasks: the schedule, the tests and the report."""

from collections import Counter

import numpy as np
import pandas
import pytest
import statsmodels.formula.api as models

from avatar.analysis.statistics import contrasts_of, slope_of, summarised
from avatar.sessions import find_sessions, open_session
from avatar.tasks.presets import load_protocol
from avatar.workflows.schedule import group_of
from decoders import InputError
from tests.analysis.made import report
from tests.engine import rig

STUDY = """
task = "antuvan"
motions = ["wrist flexion", "wrist extension"]
repetitions = 1
allocation = "between"
days = 2
[calibration]
repetitions = 2
hold_s = 1.5
break_s = 1
[retention]
after_days = 7
hold_s = 0.3
[[tasks]]
task = "tac"
repetitions = 1
[[conditions]]
name = "trained here"
decoder = "lda?step_s=0.05"
tolerance_deg = 12
[[conditions]]
name = "trained before"
decoder = "earlier.decoder"
"""


@pytest.fixture
def protocol(tmp_path):
    rig.decoder("lda?step_s=0.05").save(tmp_path / "earlier.decoder")
    (path := tmp_path / "design.toml").write_text(STUDY, encoding="utf-8")
    return path


def test_groups_are_balanced_after_every_block_and_follow_the_seed():
    groups = [[group_of(3, number, seed) for number in range(12)] for seed in (0, 0, 1)]
    assert groups[0] == groups[1] != groups[2]
    assert all(sorted(groups[2][at : at + 3]) == [0, 1, 2] for at in range(0, 12, 3))


def test_a_study_with_groups_days_tasks_and_retention(protocol, cli, tmp_path, undrawn):
    study = tmp_path / "study"
    assert cli("study", "--protocol", protocol, "--simulated=4", "--jobs=1", "--out", study)[0] == 0
    infos = [open_session(f).info for f in find_sessions(study) if f.name.startswith("block")]
    assert Counter(Counter((i.subject, i.condition) for i in infos).values()) == {6: 4}
    own = [i for i in infos if i.subject == infos[0].subject]
    assert [(i.day, i.protocol.task, i.retention) for i in own] == [
        (day, task, day == 3) for day in (1, 2, 3) for task in ("antuvan", "tac")
    ]
    assert {(i.condition, i.protocol.tolerance_deg) for i in infos} == {
        ("trained here", 12),
        ("trained before", 5),
    }
    assert {i.protocol.hold_s for i in infos if i.retention} == {0.3}
    assert len([*study.glob("*/calibration-*")]) == 2 * 3
    text = report(study).text
    assert "Change a day" in text and "Retention less the last day" in text and "Welch" in text
    assert "are pooled" not in text and "No session under" not in text


def test_a_retention_test_waits_for_its_day(protocol, cli, tmp_path):
    command = ("study", "--protocol", protocol, "--source", rig.SOURCE, "--subject=a", "--headless")
    codes = [cli(*command, "--out", tmp_path / "study") for _sitting in range(3)]
    assert [code for code, _out, _err in codes] == [0, 0, 2] and "is due on" in codes[2][2]


def test_a_setting_that_no_task_has_is_refused_at_once(protocol):
    protocol.write_text(STUDY.replace("tolerance_deg", "tolerance"), encoding="utf-8")
    with pytest.raises(InputError, match="tolerance_deg"):
        load_protocol(protocol)


def cohort(random, gain=0.0, subjects=8):
    """Two groups over five days. Subjects differ in level and in slope."""
    return {
        group: {
            f"{group}{subject}": dict(
                enumerate(level + slope * np.arange(5) + random.normal(0, 0.5, 5), 1)
            )
            for subject, (level, slope) in enumerate(
                random.normal((0, extra), (2, 0.5), (subjects, 2))
            )
        }
        for group, extra in (("a", 0), ("b", gain))
    }


def test_slopes_agree_with_a_mixed_model():
    daily = cohort(np.random.default_rng(0), 0.6, 12)
    [contrast] = contrasts_of(summarised(daily, slope_of))
    rows = [
        (g, s, *one) for g, own in daily.items() for s, days in own.items() for one in days.items()
    ]
    table = pandas.DataFrame(rows, columns=["group", "subject", "day", "value"])
    fit = models.mixedlm("value ~ group * day", table, groups="subject", re_formula="~day").fit()
    assert contrast.difference == pytest.approx(fit.params["group[T.b]:day"])
    assert contrast.t == pytest.approx(fit.tvalues["group[T.b]:day"], rel=0.01)


@pytest.mark.parametrize(("gain", "least", "most"), [(0, 0.02, 0.08), (0.8, 0.74, 0.88)])
def test_false_alarms_and_power_are_what_theory_gives(gain, least, most):
    # A slope's SD is 0.524, so 0.8 is d = 1.53, for which 8 a group have a power of 0.81.
    random = np.random.default_rng(1)
    found = [contrasts_of(summarised(cohort(random, gain), slope_of))[0].p for _ in range(400)]
    assert least < np.mean(np.array(found) < 0.05) < most
