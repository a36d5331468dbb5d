"""What a report may claim: corrected tests, chance levels, takes, synergies and the methods."""

import shutil

import numpy as np
import pandas as pd
import pytest
from msgspec.structs import replace
from scipy import stats
from statsmodels.formula.api import ols
from statsmodels.stats.multitest import multipletests

import decoders
from avatar.analysis import measures as m
from avatar.analysis.baselines import bounds_of
from avatar.analysis.learning import fit_learning, pooled_slope
from avatar.analysis.measures import fitts_line
from avatar.analysis.methods import methods_of
from avatar.analysis.stored import filters_text
from avatar.analysis.study import (
    OFFLINE_ACCURACY,
    comparable_values,
    experiments_of,
    findings_of,
    learning_slopes,
    order_findings,
)
from avatar.analysis.summary import summarize
from avatar.arm.joints import REST_POSE
from avatar.arm.motions import find_motions
from avatar.recordings import read_recording, write_recording
from avatar.sessions import open_session
from avatar.sessions.info import StoredMotion
from avatar.sessions.writer import SessionWriter
from avatar.tasks.presets import load_protocol
from avatar.tasks.registry import TASKS
from decoders.decision import Decision
from decoders.recording import REST, SWITCH
from decoders.signal.filters import design
from tests.analysis.made import CLOSE, MIXED, MOTIONS, OPEN, cohort, make, report, varied

WRIST = ("wrist flexion", "wrist extension", "pronation", "supination")


def test_only_the_primary_outcome_escapes_the_correction(tmp_path):
    [one] = experiments_of(cohort(tmp_path, 6, primary="accuracy").values())
    first, *others = (f for f in findings_of(one) if f.contrast.p is not None)
    assert (first.measure, first.corrected_p) == (m.ACCURACY, first.contrast.p)
    known = multipletests([f.contrast.p for f in others], method="holm")[1]
    assert [f.corrected_p for f in others] == pytest.approx(known)
    assert {f.contrast.model for f in others} == {"crossover"}
    assert {f.contrast.second for f in order_findings(one)} == {"block 2"}
    assert set(learning_slopes(one)) == {"old", "new"}


def test_a_p_that_fails_the_correction_is_no_clear_difference(tmp_path, undrawn):
    for primary, words in (("", "s (no clear difference"), ("total_time_s", "s (a clear diff")):
        sessions = cohort(tmp_path / f"_{primary}", 4, slips=(4, 1), primary=primary)
        [one] = experiments_of(sessions.values())
        [found] = [f for f in findings_of(one) if f.measure is m.TOTAL_TIME]
        assert found.contrast.p < 0.05
        assert words in report(tmp_path / f"_{primary}").text


def test_practice_trials_count_in_nothing(tmp_path):
    flags = ["practice", "", "", "practice", ""]
    summary = summarize(make(tmp_path, MIXED, extra=lambda index: {"flag": flags[index]}))
    assert (summary.trials, [motion.name for motion in summary.by_motion]) == (2, [*MOTIONS[1:]])


def test_the_pooled_slope_agrees_with_statsmodels_and_finds_what_single_fits_miss():
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"motion": rng.permutation([*"abcde"] * 20), "x": range(100)})
    level = table.motion.map({name: 0.2 * index for index, name in enumerate("abcde")})
    table["completion_time_s"] = np.exp(level - 0.002 * table.x + rng.normal(0, 0.15, 100))
    found = pooled_slope(table.to_dict("records"))
    known = ols("np.log(completion_time_s) ~ motion + x", table).fit().conf_int().loc["x"]
    assert (found.low, found.high) == pytest.approx(tuple(10 * known))
    assert found.high < 0
    singles = [fit_learning(range(20), own.completion_time_s) for _, own in table.groupby("motion")]
    assert sum(fit.trend == "improving" for fit in singles) <= 2


def test_times_that_do_not_fit_their_repetitions_are_refused():
    for x, y in ((range(6), range(7)), ([1] * 6, range(6)), (range(6), [np.nan] * 6)):
        with pytest.raises(decoders.InputError, match="one finite time"):
            fit_learning(x, y)


def test_chance_and_perfection_follow_from_the_rules(tmp_path):
    settings = {"task": "kuiken", "hold_s": 1.0, "limit_s": 3.0}
    bounds = bounds_of(make(tmp_path, MIXED, settings=settings))
    # Ten right of the 31 decisions from the onset to the limit, with three motions.
    assert bounds.chance["completed"] == pytest.approx(stats.binom.sf(9, 31, 1 / 3), abs=0.12)
    assert bounds.chance["first_right"] == 1 / 3
    found = [bounds.perfect[key] for key in ("completed", "total_time_s", "completion_time_s")]
    assert found == pytest.approx([1, 1.0, 0.9])


def test_fitts_line_goes_through_the_mean_of_each_difficulty():
    line = fitts_line([(1, 0.9), (1, 1.1), (1, 1.0), (2, 1.7), (4, 2.5)])
    known = stats.linregress([1, 2, 4], [1.0, 1.7, 2.5])
    assert (line.intercept_s, line.slope_s) == pytest.approx((known.intercept, known.slope))
    assert line.r_squared == pytest.approx(known.rvalue**2)
    assert (fitts_line([(1, 1), (2, 3)]).r_squared, fitts_line([(1, 1), (1, 2)])) == (None, None)


def test_filters_are_read_from_their_coefficients():
    said = filters_text(design(2000, False, [60.0, 180.0]), 2000)
    assert said == "a high-pass at 20 Hz, a low-pass at 500 Hz and notches at 60 and 180 Hz"


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    """Two recordings with two takes of each motion, each of which has a channel of its own."""
    folder = tmp_path_factory.mktemp("files")
    cue = np.repeat([0, 1, 0, 2, 0, 3, 0, 4] * 2 + [0], 400)
    for seed, name in enumerate(("calibration", "test")):
        noise = np.random.default_rng(seed).normal(size=(len(cue), 4))
        emg = noise * (1 + 9 * (cue[:, None] == np.arange(1, 5)))
        recording = decoders.Recording(emg.astype(np.float32), 200.0, cue, ("rest", *WRIST))
        write_recording(folder / f"{name}.npz", recording)
        if not seed:
            decoders.train(recording, "synergy+lda?vote=3&step_s=0.05").save(folder / "m.decoder")
    return folder


def run(cli, files, out, part, text):
    (files / "p.toml").write_text(text)
    source, model = f"recorded:{files / part}.npz", files / "m.decoder"
    arguments = ["--source", source, "--model", model, "--protocol", files / "p.toml", "--seed", 1]
    code, said, error = cli("test", *arguments, "--headless", "--out", out)
    assert code == 0
    return said + error


def test_repeated_takes_are_counted_and_get_no_interval(tmp_path, cli, files, undrawn):
    said = run(cli, files, tmp_path, "test", 'task = "kuiken"\nrepetitions = 8')
    assert "32 trials played 8 distinct takes" in said
    assert "chance 25%, perfect 100%" in said
    trials = m.scored_trials(open_session(tmp_path))
    assert {m.DELAY.over(trials).low, m.COMPLETION_RATE.over(trials).low} == {None}
    assert m.DELAY.over(list({t["take"]: t for t in trials}.values())).low is not None
    text = report(tmp_path).text
    assert "trained on" not in said + text
    assert "No synergies" in text


def test_a_test_on_the_training_file_is_warned_of(tmp_path, cli, files, undrawn):
    said = run(cli, files, tmp_path, "calibration", 'task = "kuiken"\nrepetitions = 1')
    assert "trained on" in said
    assert "trained on" in report(tmp_path).text


def test_the_methods_say_what_ran(tmp_path, cli, files):
    sizes = "distances_deg = [30, 60]\nwidths_deg = [20, 10]\nramp_s = 0.25\nadapt = true"
    run(cli, files, tmp_path, "test", f'task = "fitts"\nrepetitions = 1\nlimit_s = 3\n{sizes}')
    [one] = experiments_of([open_session(tmp_path)])
    text = " ".join(methods_of(one))
    for part in (
        *("lay 30° away, were 20° wide", "a 0.25 s velocity ramp", "adapted to the cued motions"),
        *(
            "every 50 ms on the envelope's newest",
            "high-pass at 20 Hz",
            "synergies was 4",
            "vote 3",
        ),
    ):
        assert part in text


def test_the_methods_list_only_motions_that_were_asked_for(tmp_path):
    [one] = experiments_of([make(tmp_path, MIXED[:3])])
    assert f"The motions were {OPEN} and {CLOSE}." in " ".join(methods_of(one))


def test_subjects_without_synergies_are_kept_out_of_the_tests(tmp_path, files, undrawn):
    sessions = cohort(tmp_path, 5)
    (tmp_path / "2-1" / "model.decoder").write_bytes((files / "m.decoder").read_bytes())
    [one] = experiments_of(sessions.values())
    assert {f.contrast.subjects for f in findings_of(one)} == {4}
    assert "No synergies under new for s2" in report(tmp_path).text


def test_the_report_gives_the_days_as_they_were_and_not_as_planned(tmp_path, undrawn):
    settings = {"conditions": [{"name": "old"}, {"name": "new"}], "schedule": "days"}
    for subject, name, day in (("a", "old", 2), ("a", "new", 5), ("b", "old", 2), ("b", "new", 2)):
        given = {"subject": subject, "condition": name, "started": f"2026-03-0{day}T10:00:00+01:00"}
        make(tmp_path / (subject + name), varied(day, 2), settings=settings, **given)
    text = report(tmp_path).text
    assert "conditions were 0 to 3 days apart" in text
    assert "Against the protocol, b took two conditions on one day" in text


def test_offline_accuracies_over_different_motions_are_not_tested(tmp_path, files):
    sessions, recording = cohort(tmp_path, 3), read_recording(files / "calibration.npz")
    direct = decoders.train(recording, "direct?switch=double&on=0.1,0.2&full=0.9")
    for person in range(3):
        direct.save(tmp_path / f"{person}-0" / "model.decoder")
        shutil.copy(files / "m.decoder", tmp_path / f"{person}-1" / "model.decoder")
    [one] = experiments_of(sessions.values())
    assert not any(comparable_values(one, OFFLINE_ACCURACY).values())
    text = " ".join(methods_of(one))
    assert "came on at 10 to 20%" in text and "full speed at 90%" in text
    assert "A double impulse switched" in text and "on a window of 100 ms" in text


@pytest.mark.parametrize(
    ("target", "decided", "delay_s"),
    [
        ("pronation", "fsf", 0.35),  # the switch, and not the flexion before it
        ("wrist flexion", "sfsf", 0.45),  # the switch back: the first flexion pronated
        ("wrist extension + pronation", "sfse", 0.25),
    ],
)
def test_direct_control_is_right_by_the_axis_that_it_drives(
    tmp_path, files, target, decided, delay_s
):
    """The cue is at 1 s, the muscles start at 1.25 s, and `decided` at 1.5 s, 0.1 s apart."""
    names = {".": REST, "s": SWITCH, "f": "wrist flexion", "e": "wrist extension"}
    info = replace(
        make(tmp_path / "like", MIXED).info,
        protocol=(load_protocol("tac").changed(motions=WRIST)),
        motions=tuple(map(StoredMotion.of, find_motions(WRIST, ""))),
    )
    writer = SessionWriter(folder := tmp_path / "tac", info, TASKS["tac"].about.columns)
    for step, letter in enumerate("." * 14 + decided + "." * 5, 1):
        writer.step(step / 10, Decision(0, names[letter], 1.0), REST_POSE)
    row = {"trial": 1, "motion": target, "outcome": "timeout", "switches": 1}
    writer.trial(row | {"cue_s": 1.0, "ended_s": 2.2})
    emg = np.random.default_rng(0).normal(size=(460, 2))
    emg[250:] *= 10
    writer.samples(emg)
    writer.close("finished")
    recording = read_recording(files / "calibration.npz")
    decoders.train(recording, "direct?switch=double").save(folder / "model.decoder")
    [trial] = m.scored_trials(open_session(folder))
    assert trial["decoder_delay_s"] == pytest.approx(delay_s, abs=0.03)


@pytest.mark.parametrize("kind", ["session", "study"])
@pytest.mark.parametrize("open_loop", [True, False])
def test_a_replay_through_another_decoder_is_no_measure_of_it(tmp_path, undrawn, kind, open_loop):
    make(tmp_path, MIXED, replay_of="first", open_loop=open_loop)
    assert ("no measure of the decoder" in report(tmp_path, kind).text) == open_loop


def test_a_motions_mean_over_fewer_subjects_gives_their_number(tmp_path, undrawn):
    for subject, outcome in (("a", "completed"), ("b", "timeout")):
        script = [(OPEN, "..oooo", "completed"), (CLOSE, "..cccccc", outcome)]
        make(tmp_path / subject, script, subject=subject)
    assert "hand close lda 100 ± 0 100.0 n = 1 0.00 ± 0.00 0.50 n = 1" in report(tmp_path).text


@pytest.mark.parametrize("performer", ["recorded", "person"])
def test_the_methods_say_that_recorded_co_contractions_are_made_up(tmp_path, files, performer):
    session = make(tmp_path, MIXED, performer=performer)
    recording = read_recording(files / "calibration.npz")
    decoders.train(recording, "direct?switch=cocontraction").save(tmp_path / "model.decoder")
    [one] = experiments_of([session])
    assert ("two recorded repetitions" in " ".join(methods_of(one))) == (performer == "recorded")
