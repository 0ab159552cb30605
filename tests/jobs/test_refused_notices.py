"""A job whose findings never reach a sink has not done its work."""

import pytest

from fcrepo_lint.actions.status import read_status
from fcrepo_lint.cli.jobs import run_job
from fcrepo_lint.config.loading import validated
from fcrepo_lint.config.settings import Settings
from fcrepo_lint.jobs.backfill import plan_backfill
from fcrepo_lint.wiring import Pipeline
from support.fake_fedora import BASE, FakeFedora
from support.receiver import Reply


@pytest.mark.parametrize("status", [200, 400])
def test_a_backfill_fails_if_a_sink_refuses_its_notices(monkeypatch, store_url, receiver, capsys, status):
    (fedora := FakeFedora()).install(monkeypatch)
    fedora.create("/set", "set")
    receiver.answer = lambda _: Reply(status)
    tables = {"fedora": {"url": BASE}, "store": {"url": store_url}, "timing": {"confirm": 0}}
    pipeline = Pipeline(validated(Settings, tables | {"sinks": [{"type": "webhook", "url": receiver.url}]}, None))

    is_complete = run_job(pipeline, plan_backfill(pipeline, [], None, restart=False)[0])
    with pipeline.store.reading() as db:
        troubles = read_status(db, pipeline.settings, pipeline.store.clock).troubles
    pipeline.store.close()

    assert is_complete == (status == 200)
    assert ('The sink "webhook" refused 2 notices' in capsys.readouterr().err) == (status == 400)
    assert any("The sink webhook refused 2 notices" in trouble for trouble in troubles) == (status == 400)
