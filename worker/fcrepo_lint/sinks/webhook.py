"""A webhook: one POST for each notice, signed according to Standard Webhooks."""

from collections.abc import Iterable
from datetime import UTC, datetime

from standardwebhooks import Webhook

from fcrepo_lint.config.sinks import WebhookSettings
from fcrepo_lint.model.findings import Notice
from fcrepo_lint.sinks.http import JSON, Endpoint


class WebhookSink:
    batch_size: int | None = 1

    def __init__(self, settings: WebhookSettings) -> None:
        self._endpoint = Endpoint(settings)
        self._headers = JSON | {name: value.get_secret_value() for name, value in settings.headers.items()}
        self._signer = Webhook(settings.secret.get_secret_value()) if settings.secret else None

    def send(self, notices: Iterable[Notice]) -> None:
        (notice,) = notices
        body, now = notice.as_line(), datetime.now(UTC)
        headers = self._headers | {"webhook-id": notice.id, "webhook-timestamp": str(int(now.timestamp()))}
        if self._signer:
            headers["webhook-signature"] = self._signer.sign(notice.id, now, body)
        reply = self._endpoint.send(body, headers)
        if not 200 <= reply.status < 300:
            raise reply.failure(about_notices=(400, 409, 413, 422))
