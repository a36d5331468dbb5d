import pytest
from scipy import stats

from avatar.analysis.progress import progress_of, slope_of
from avatar.sessions.info import Event
from tests.analysis.made import OPEN, make


def on_day(tmp_path, day, steps=15, name="", **given):
    script = [(OPEN, "o" * steps, "completed"), (OPEN, "o" * (steps + 2), "completed")]
    return make(tmp_path / f"{day}{name}", script, started=f"2026-03-{day:02}T10:00:00Z", **given)


def times(progress):
    return [series for series in progress.series if series.measure.label == "Completion time"]


def test_a_series_runs_in_order_of_date_and_names_its_trend(tmp_path):
    days = {9: 21, 2: 30, 20: 12, 16: 15, 5: 26}
    progress = progress_of([on_day(tmp_path, day, steps) for day, steps in days.items()])
    [series] = times(progress)
    assert [point.date.day for point in series.points] == [2, 5, 9, 16, 20]
    assert [point.value for point in series.points] == pytest.approx([3, 2.6, 2.1, 1.5, 1.2])
    assert series.points[0].high == pytest.approx(3 + 12.706 * 0.1, abs=1e-3)
    assert (series.trend, progress.series[0].trend) == ("improving", "no clear trend")


def test_other_settings_make_another_series(tmp_path):
    progress = progress_of(
        [
            on_day(tmp_path, 1),
            on_day(tmp_path, 2, settings={"repetitions": 3, "name": "short"}),
            on_day(tmp_path, 3, settings={"tolerance_deg": 12}),
            on_day(tmp_path, 4, simulated=True, performer="simulated"),
        ]
    )
    assert [(s.settings, s.origin, len(s.points)) for s in times(progress)] == [
        ("tolerance 5°", "simulated", 1),
        ("tolerance 12°", "live person", 1),
        ("tolerance 5°", "live person", 2),
    ]


def test_an_exercise_is_not_a_test_with_changed_settings(tmp_path):
    exercise = on_day(tmp_path, 2, settings={"title": "Exercise", "hold_s": 2})
    found = times(progress_of([on_day(tmp_path, 1), exercise]))
    assert [(s.title, s.settings) for s in found] == [("Exercise", ""), ("Motion Test", "")]


def test_a_game_is_followed_by_its_level_and_only_when_played_to_the_end(tmp_path):
    game = {"settings": {"task": "catch"}, "extra": lambda index: {"level": 3 + index}}
    progress = progress_of(
        [on_day(tmp_path, 1, **game), on_day(tmp_path, 2, status="interrupted", **game)]
    )
    [series] = progress.series
    assert (series.measure.label, [p.value for p in series.points]) == (
        "Mean level",
        [4.5],
    )  # the screen counts from 1
    assert (len(progress.practised), progress.short_games) == (2, 1)


def test_what_follows_the_person_splits_no_series_but_another_device_does(tmp_path):
    def cafe(day, title="Hand", force_n=100, level=0, decoder="direct"):
        device = {"title": title, "hand": {"force_n": (10, force_n)}}
        settings = {"task": "cafe", "device": device, "level": level}
        return on_day(
            tmp_path, day, settings=settings, decoder=decoder, extra=lambda _: {"level": 1}
        )

    alike = [cafe(1), cafe(2, level=4), cafe(3, decoder="direct?gain=1.5&on=0.1,0.2")]
    others = [cafe(4, title="Hook"), cafe(5, force_n=50), cafe(6, decoder="direct?speed=digital")]
    assert [len(group.sessions) for group in progress_of(alike + others).groups] == [1, 1, 1, 3]


def test_a_total_is_summed_and_needs_a_whole_session(tmp_path):
    blocks = {"settings": {"task": "blocks"}, "extra": lambda _: {"per_minute": 1.5}}
    cut_short = on_day(tmp_path, 2, status="interrupted", **blocks)
    [point] = progress_of([on_day(tmp_path, 1, **blocks), cut_short]).series[0].points
    assert (point.value, point.low) == (3.0, None)


def test_practice_leaves_out_pauses_replays_copies_and_simulations(tmp_path):
    pause = [Event(200, 1.0, "command", "pause"), Event(500, 2.5, "command", "resume")]
    progress = progress_of(
        [
            on_day(tmp_path, 1, events=pause),
            on_day(tmp_path, 1, name="copy", events=pause),
            on_day(tmp_path, 1, name="again", replay_of="1"),
            on_day(tmp_path, 2, performer="replayed"),
            on_day(tmp_path, 4, settings={"task": "calibration"}),
            on_day(tmp_path, 3, simulated=True, performer="simulated"),
        ]
    )
    assert progress.practice_s == pytest.approx(4.2 - 1.5)
    assert (progress.replays, len(progress.practised)) == (2, 1)
    assert progress_of([]).series == ()


def test_the_slope_agrees_with_scipy():
    values = [2.9, 3.1, 2.4, 2.6, 2.0, 2.2]
    found, known = slope_of(values), stats.linregress(range(6), values)
    half = stats.t.ppf(0.975, 4) * known.stderr
    assert (found.value, found.high) == pytest.approx((known.slope, known.slope + half))
    assert slope_of(values[:3]) is None
