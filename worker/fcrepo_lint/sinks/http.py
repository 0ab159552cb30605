"""Posting to a sink's URL, which may itself be a secret and so is never quoted."""

import time
from collections.abc import Mapping
from email.utils import parsedate_to_datetime

import requests
from pydantic import SecretStr

from fcrepo_lint.model.network import USER_AGENT, cause_of
from fcrepo_lint.sinks.base import SinkDown


class Endpoint:
    def __init__(self, url: SecretStr, timeout: float) -> None:
        self._url, self._timeout = url, timeout
        self._session = requests.Session()
        self._session.headers["User-Agent"] = USER_AGENT

    def post(self, body: bytes, headers: Mapping[str, str]) -> requests.Response:
        try:
            return self._session.post(
                self._url.get_secret_value(), body, headers=headers, timeout=self._timeout, allow_redirects=False
            )
        except (requests.RequestException, OSError) as error:
            raise SinkDown(f"Cannot reach it ({cause_of(error)}); check its url, and that it is running.") from None


def retry_after(response: requests.Response) -> float | None:
    """In seconds. The header holds either those or a date."""
    text = response.headers.get("Retry-After", "").strip()
    try:
        return float(text) if text.isdecimal() else parsedate_to_datetime(text).timestamp() - time.time()
    except ValueError:
        return None
