"""What the worker must make of any broker's heartbeats."""

import json
import time

from fcrepo_lint.store.listening import ListeningPeriod
from support.relay import TcpRelay


def assert_quiet_time_follows_heartbeats(site, port, **login):
    def period():
        rows = site.query("select value from facts where name = 'hearing'")
        return ListeningPeriod(*json.loads(rows[0][0] if rows else "[0, 0]"))

    with TcpRelay(port) as relay:
        site.start(broker={"url": f"stomp://127.0.0.1:{relay.port}", **login})
        site.wait(lambda: period().since, "the worker to listen")
        first = period()
        length = first.until - first.since

        # No event comes, so only heartbeats can carry it this far.
        site.wait(lambda: period().until > first.until + 1.5 * length, "heartbeats")
        assert period().since == first.since

        relay.go_silent()
        silent_at = time.time()
        site.wait(lambda: time.time() > period().until, "quiet time to stop")
        # One heartbeat may have been on its way.
        assert period().until < silent_at + length + 1
        assert len(site.worker.logged("worker.ready")) == 1
        site.worker.process.kill()
        site.worker.process.wait()
