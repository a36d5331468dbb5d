"""Direct control, on envelopes whose levels are known and on made-up raw EMG."""

import json
import zipfile
from dataclasses import replace
from functools import cache
from itertools import groupby
from pathlib import Path

import numpy as np
import pytest

from avatar.arm.prosthesis import Prosthesis, fitted, load_prosthesis
from decoders import InputError, Recording, check_fit, evaluate, load, refresh, train
from decoders.direct.options import parse, text_of
from tests.decoders import made_up

RATE_HZ, CLOSE, OPEN = 200, "hand close", "hand open"
FLOOR, SPAN = np.array([100.0, 40.0]), np.array([400.0, 150.0])
CALIBRATION = [(2, 0, 0), (2, 1, 0), (2, 0, 0), (2, 0, 1)] * 2 + [(2, 0, 0)]


def signal(stretches, raw=False, noise=0.0, seed=0):
    """Each stretch is seconds, then the closing and the opening muscle's level."""
    levels = np.concatenate([np.tile(row[1:], (round(row[0] * RATE_HZ), 1)) for row in stretches])
    chance = np.random.default_rng(seed).normal(size=levels.shape)
    return 512 + SPAN * (levels + 0.02) * chance if raw else FLOOR + SPAN * levels + noise * chance


def calibration(stretches=CALIBRATION, raw=False, noise=0.0):
    cue = np.repeat([0, 1, 0, 2, 0, 1, 0, 2, 0], 2 * RATE_HZ)
    emg = signal(stretches, raw, noise)
    return Recording(emg, RATE_HZ, cue, ("rest", CLOSE, OPEN), envelope=not raw)


@cache
def trained(options="", raw=False):
    return train(calibration(raw=raw), f"direct?{options}")


def run(options, *stretches):
    return trained(options).stream().push(signal(stretches))


def motions(options, *stretches):
    return [name for name, _ in groupby(d.motion for d in run(options, *stretches))]


def test_effort_runs_from_the_threshold_to_full_speed():
    for level, effort in (0.25, 0.125), (0.4, 0.5), (0.9, 1.0):
        last = run("on=0.2&full=0.6", (0.5, level, 0))[-1]
        assert (last.motion, last.effort) == (CLOSE, pytest.approx(effort))
        assert last.levels == pytest.approx((level, 0))
    assert run("on=0.2&full=0.6&gain=1,2", (0.5, 0, 0.2))[-1].effort == pytest.approx(0.5)
    assert run("on=0.2&speed=digital", (0.5, 0, 0.21))[-1].effort == 1


def test_a_site_stays_on_until_it_falls_below_the_hysteresis():
    levels = (0.19, 0.21, 0.17, 0.15, 0.19)
    decisions = run("on=0.2", *((0.4, level, 0) for level in levels))
    assert [d.motion for d in decisions[19::20]] == ["rest", CLOSE, CLOSE, "rest", "rest"]


def test_strongest_wins_or_first_over():
    overtaken = (0.5, 0.3, 0), (0.5, 0.3, 0.8), (0.5, 0, 0.8)
    assert [d.motion for d in run("", *overtaken)[24::25]] == [CLOSE, OPEN, OPEN]
    assert [d.motion for d in run("rule=first", *overtaken)[24::25]] == [CLOSE, CLOSE, OPEN]


def test_one_site_alternates_or_closes_by_itself():
    twice = [(0.2, 0, 0), (0.5, 1, 0)] * 2 + [(3, 0, 0)]
    assert motions("sites=1", *twice) == ["rest", CLOSE, "rest", OPEN, "rest"]
    assert motions("sites=1&one_site=closes", *twice) == ["rest", OPEN, CLOSE, OPEN, CLOSE, "rest"]
    alone = replace(calibration(), emg=calibration().emg[:, 1:], channels=())
    assert train(alone, "direct").offline_accuracy > 0.95


QUIET, BOTH, PULSE = (0.6, 0, 0), (0.25, 0.6, 0.6), (0.2, 0, 0.8)


@pytest.mark.parametrize(
    ("gesture", "stretches", "expected"),
    [
        ("none", [BOTH], [CLOSE]),
        ("cocontraction", [BOTH], ["switch"]),
        ("cocontraction", [BOTH, QUIET, BOTH], ["switch", "switch"]),
        ("cocontraction", [(0.06, 0.6, 0), BOTH], ["switch"]),
        ("cocontraction", [(2, 0.7, 0.6)], [CLOSE]),
        ("cocontraction", [(0.25, 1, 0.15)], [CLOSE]),
        ("cocontraction", [(0.2, 2, 0.9), (1, 0.7, 0)], [CLOSE]),
        ("cocontraction", [(1, 0.8, 0), (0.25, 0.8, 0.7)], [CLOSE]),
        ("double", [PULSE, (0.25, 0, 0), PULSE], [OPEN, "switch"]),
        ("double", [PULSE, (0.9, 0, 0), PULSE], [OPEN, OPEN]),
        ("double", [PULSE, (0.25, 0, 0), (1.5, 0, 0.8)], [OPEN, OPEN]),
        ("double", [(0.2, 0.8, 0), (0.25, 0, 0), (0.2, 0.8, 0)], [CLOSE, "switch"]),
        ("double", [(0.2, 0.8, 0), (0.25, 0, 0), PULSE], [CLOSE, OPEN]),
        ("hold", [(5, 0, 0.9)], [OPEN, "switch"]),
        ("hold", [(1.2, 0, 0.9)], [OPEN]),
        ("hold", [(5, 0, 0.5)], [OPEN]),
    ],
)
def test_gestures(gesture, stretches, expected):
    decided = [d.motion for d in run(f"switch={gesture}&balance=1.1,1", QUIET, *stretches, QUIET)]
    assert [name for name, _ in groupby(decided) if name != "rest"] == expected
    assert decided.count("switch") == expected.count("switch")


VARIANTS = ["", "rule=first&speed=digital", "switch=cocontraction", "switch=double", "switch=hold"]


@pytest.mark.parametrize("options", [*VARIANTS, "sites=2&switch=double"])
def test_any_chunking_and_a_saved_copy_give_the_same_bits(options, tmp_path):
    rng = np.random.default_rng(len(options))
    stretches = rng.uniform((0.05, -1, -1), (0.8, 1.5, 1.5), (40, 3)).clip(0)
    emg, decoder = signal(stretches, raw=True), trained(options, raw=True)
    emg[rng.integers(len(emg), size=30), rng.integers(2, size=30)] = [np.nan, np.inf, 1e30] * 10
    whole = decoder.stream().push(emg)
    assert [d.sample for d in whole] == list(range(4, len(emg) + 1, 4))
    assert all(0 <= d.effort <= 1 and 0 <= d.confidence <= 1 for d in whole)
    decoder.save(tmp_path / "m")
    for largest in 1, 37:
        stream, cuts = load(tmp_path / "m").stream(), np.cumsum(rng.integers(0, largest + 1, 3000))
        assert [d for chunk in np.split(emg, cuts) for d in stream.push(chunk)] == whole


@pytest.mark.parametrize("options", VARIANTS)
def test_at_rest_no_joint_moves_and_no_grip_weakens(options):
    decoder = trained(options, raw=True)
    hand = Prosthesis(fitted(load_prosthesis("hand-wrist"), (*decoder.motions, "switch")))
    held = []
    for decision in decoder.stream().push(signal([QUIET, (2, 0.5, 0), (20, 0, 0)], raw=True)):
        hand.step(decision, 0.02, 40.0)
        held.append((hand.opening_mm, hand.force_n, hand.wrist_deg, hand.switches))
    assert len(set(held[150:])) == 1 and held[-1][1] >= 10


def test_it_picks_the_motions_and_sites_of_a_richer_recording_and_says_so():
    decoder = train(made_up.calibration(), "direct")
    assert decoder.motions == ("rest", "wrist flexion", "wrist extension")
    closing, opening = (site.channel for site in decoder.controls.sites)
    assert closing in (7, 0) and opening in (2, 3)  # the bumps lie at 0 and 2.2
    assert f"ch{closing + 1} closes (wrist flexion)" in decoder.notes[0]
    assert decoder.offline_accuracy > 0.9 and not decoder.warnings
    chosen = train(made_up.calibration(), "direct?sites=6,ch3&motions=hand close,wrist extension")
    assert [site.channel for site in chosen.controls.sites] == [5, 2]
    result = evaluate(made_up.calibration(), "direct")
    assert result.motions == decoder.motions and result.accuracy > 0.9


@pytest.mark.parametrize("raw", [False, True])
@pytest.mark.parametrize(("lazy", "name"), [(1, "closing"), (2, "opening")])
def test_a_muscle_that_never_rose_is_refused(raw, lazy, name):
    stretches = [(2, 0, 0) if row[lazy] else row for row in CALIBRATION]
    idle = calibration(stretches, raw, noise=1.0)
    for attempt in lambda: train(idle, "direct"), lambda: refresh(trained(raw=raw), idle):
        with pytest.raises(InputError, match=f"The {name} muscle never rose above rest"):
            attempt()


def test_an_unplugged_electrode_is_refused_though_the_other_hears_both_muscles():
    recording = calibration([(2, max(row[1], 0.4 * row[2]), 0) for row in CALIBRATION], noise=1.0)
    with pytest.raises(InputError, match="opening muscle never rose"):
        train(recording, "direct")


def test_a_still_sensor_is_refused_and_a_faint_one_in_volts_is_not():
    flicker = calibration([(2, 0.002 * row[1], 0.005 * row[2]) for row in CALIBRATION])
    with pytest.raises(InputError, match="never rose"):
        train(replace(flicker, emg=flicker.emg.round()), "direct")
    assert (
        train(replace(calibration(), emg=calibration().emg / 1e4), "direct").offline_accuracy > 0.95
    )


def test_a_site_that_follows_is_named():
    recording = calibration([(2, row[1], max(row[2], 0.95 * row[1])) for row in CALIBRATION])
    [warning] = train(recording, "direct").warnings
    assert warning.kind == "site follows" and "opening muscle follows" in warning.cause


def test_a_loose_electrode_stops_driving():
    stream = trained().stream()
    decisions = stream.push(signal([(1, 15, 0)]))
    assert stream.dead_channels == (0,) and {d.motion for d in decisions[15:]} == {"rest"}
    assert stream.push(signal([(1, 0, 0), (0.5, 1, 0)]))[-1].motion == CLOSE


def test_a_refresh_follows_the_signal_and_keeps_what_was_set():
    decoder = trained().adjusted(on=(0.2, 0.3), switch="double")
    assert decoder.name == "direct?on=0.2,0.3&switch=double"
    assert not check_fit(decoder, calibration()).needs_refresh
    weaker = replace(calibration(), emg=calibration().emg / 5 + 20)
    assert check_fit(decoder, weaker).needs_refresh
    fresh = refresh(decoder, weaker)
    assert fresh.controls == decoder.controls and check_fit(fresh, weaker).accuracy > 0.95
    half = refresh(decoder, replace(weaker, cue=np.where(weaker.cue == 2, -1, weaker.cue)))
    assert [muscle.span for muscle in half.muscles] == pytest.approx([80, 150])


def test_swapped_leads_are_noticed_and_undone():
    crossed = replace(calibration(raw=True), emg=calibration(raw=True).emg[:, ::-1])
    assert "swapped" in check_fit(trained(raw=True), crossed).advice
    assert check_fit(trained(raw=True).swapped(), crossed).accuracy > 0.95


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("drect", "Did you mean 'direct'"),
        ("direct?swich=hold", "Did you mean 'switch'"),
        ("direct?switch=co-contraction", "Did you mean 'cocontraction'"),
        ("direct?sites=1,1", "twice"),
        ("direct?sites=1,ch1", "one channel"),
        ("direct?sites=0,2", "from 1 to 2"),
        ("direct?sites=1,2,3", "two with a comma"),
        ("direct?on=nan", "from 0.02 to 1"),
        ("direct?on=0.1,0.8", "not below full"),
        ("direct?sites=1&switch=cocontraction", "two electrodes"),
        ("direct?motions=pronation", "no 'pronation'"),
    ],
)
def test_a_wrong_option_gets_its_cure(text, words):
    with pytest.raises(InputError, match=words):
        train(calibration(), text)


def test_options_survive_being_written_out():
    text = "direct?sites=3,7&gain=1.5,2&on=0.15&rule=first&switch=hold&hold_s=2"
    assert text_of(parse(text)) == text


def test_a_stored_file_decides_as_it_did_and_a_damaged_one_is_refused(tmp_path):
    stored = Path(__file__).parents[1] / "formats" / "decoder-2-direct.decoder"
    decisions = load(stored).stream().push(signal([QUIET, BOTH, QUIET, (0.5, 0, 0.4)]))
    assert [d.sample for d in decisions if d.motion == "switch"] == [184]
    assert (decisions[-1].motion, decisions[-1].effort) == (OPEN, pytest.approx(0.5))
    with zipfile.ZipFile(stored) as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    header = json.loads(files["decoder.json"])
    for change in {"channel": 2}, {"span": 0.0}, {"rest": float("nan")}:
        muscles = [header["muscles"][0] | change, header["muscles"][1]]
        with zipfile.ZipFile(tmp_path / "bad", "w") as archive:
            for name, data in (
                files | {"decoder.json": json.dumps(header | {"muscles": muscles})}
            ).items():
                archive.writestr(name, data)
        with pytest.raises(InputError, match="damaged"):
            load(tmp_path / "bad")
