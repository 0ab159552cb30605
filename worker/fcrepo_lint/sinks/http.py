"""Posting to a sink's URL, which may itself be a secret and so is never quoted."""

from collections.abc import Mapping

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
