"""One POST a notice, signed as Standard Webhooks lays down."""

from collections.abc import Sequence
from datetime import UTC, datetime

from standardwebhooks import Webhook

from fcrepo_lint.config.sinks import WebhookSettings
from fcrepo_lint.model.findings import Notice
from fcrepo_lint.model.network import retry_after
from fcrepo_lint.sinks.base import SinkDown
from fcrepo_lint.sinks.http import Endpoint


class WebhookSink:
    batch_size = 1

    def __init__(self, settings: WebhookSettings) -> None:
        self._endpoint = Endpoint(settings.url, settings.timeout)
        self._signer = Webhook(settings.secret.get_secret_value()) if settings.secret else None

    def send(self, notices: Sequence[Notice]) -> None:
        (notice,) = notices
        body, now = notice.as_line(), datetime.now(UTC)
        headers = {
            "Content-Type": "application/json",
            "webhook-id": notice.id,
            "webhook-timestamp": str(int(now.timestamp())),
        }
        if self._signer:
            headers["webhook-signature"] = self._signer.sign(notice.id, now, body)
        response = self._endpoint.post(body.encode(), headers)
        if not 200 <= response.status_code < 300:
            raise SinkDown(
                f"It answered {response.status_code}; look at the receiver's log.", retry_after(response.headers)
            )
