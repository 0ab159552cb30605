from devtools.processes import wait_for
from fcrepo_lint.config.settings import BrokerSettings
from fcrepo_lint.intake.broker import Connection
from support.stomp_server import StompServer


def test_heartbeats_go_out_well_within_the_interval_that_was_promised():
    with (
        StompServer(b"CONNECTED\nversion:1.2\nheart-beat:0,500\n\n\0") as broker,
        Connection.open(BrokerSettings(url=broker.url, heartbeat=0.5), None),
    ):
        wait_for(lambda: len(broker.heartbeats) >= 4, "four heartbeats")

    assert b"heart-beat:500,500\n" in broker.login
    assert broker.heartbeats[3] - broker.answered_at < 4 * 0.5
