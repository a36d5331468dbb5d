"""Whatever task is registered gets its results from its own description."""

import pytest

from avatar.analysis import measures as m
from avatar.analysis.export import TABLES
from avatar.analysis.methods import methods_of
from avatar.analysis.progress import progress_of
from avatar.analysis.study import experiments_of
from avatar.analysis.summary import summarize
from avatar.tasks.registry import TASKS
from tests.analysis.made import MIXED, make


@pytest.mark.parametrize("name", [name for name, task in TASKS.items() if task.about.scored])
def test_its_measures_reach_summaries_progress_studies_and_exports(tmp_path, monkeypatch, name):
    monkeypatch.setattr("avatar.analysis.export.bounds_of", lambda session: None)
    about = TASKS[name].about
    own = [one for one in about.measures if one.key in about.columns]
    settings = {"task": name}
    session = make(tmp_path, MIXED, settings=settings, extra=lambda _: {k.key: 0.5 for k in own})
    shown = dict(summarize(session).measures)
    followed = {
        series.measure.key: series.points[0].value for series in progress_of([session]).series
    }
    exported = {
        r["measure"]: r.get("value") for r in TABLES["summaries"][0](session) if not r["motion"]
    }
    [study] = experiments_of([session])
    for measure in map(m.metric, own):
        value = 2.0 if measure.total else 0.5  # over four scored trials
        value = 1 if measure is m.LEVEL else value  # as the screen shows it
        assert followed[measure.key] == exported[measure.name] == value
        assert study.values(measure) == {"lda": {"s1": value}}
        assert measure.key == m.POINTS.key or shown[measure.label] == measure.text(value)
    assert not {"?", "{"} & {*" ".join(methods_of(study))}
