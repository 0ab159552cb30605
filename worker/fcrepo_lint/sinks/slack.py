"""A Slack incoming webhook: one message for however many notices."""

import json
import re
from collections.abc import Iterable
from typing import Any

from fcrepo_lint.config.sinks import SlackSettings
from fcrepo_lint.model.findings import Notice
from fcrepo_lint.model.lineage import NO_LINKS, Links
from fcrepo_lint.sinks.http import Endpoint, Reply
from fcrepo_lint.sinks.notice_groups import NoticeGroups
from fcrepo_lint.sinks.slack_message import message, short_message
from fcrepo_lint.util.network import RateLimit

_ABOUT_THE_HOOK = re.compile("no_service|no_active_hooks|no_team|team_disabled|invalid_token|channel|action_prohibited")


class SlackSink:
    batch_size: int | None = None

    def __init__(self, settings: SlackSettings, links: Links = NO_LINKS) -> None:
        self._endpoint, self._links = Endpoint(settings), links
        self._rate_limit = RateLimit(per_second=0.9)

    def send(self, notices: Iterable[Notice]) -> None:
        summed = NoticeGroups.of(notices)
        if not summed.has_news:
            return
        reply = self._post(message(summed, self._links))
        if reply.status == 400 and "invalid_blocks" in reply.text:
            reply = self._post(short_message(summed))
        if (reply.status, reply.text.strip()) != (200, "ok"):
            # Slack's errors are one word. Anything else is a proxy's page, which may quote the URL.
            word = reply.text.strip() if re.fullmatch(r"[a-z_]{1,50}", reply.text.strip()) else ""
            is_about_notices = word and not _ABOUT_THE_HOOK.search(word)
            said = word or ('without Slack\'s "ok"' if reply.status == 200 else "")
            raise reply.failure(about_notices=(400, 413) if is_about_notices else (), said=said)

    def _post(self, payload: dict[str, Any]) -> Reply:
        self._rate_limit.wait()
        return self._endpoint.send(json.dumps(payload))
