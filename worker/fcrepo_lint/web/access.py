"""Access control. Findings can name embargoed material; health and metrics name no resource."""

import hmac
from urllib.parse import urlsplit

from flask import Request, Response

from fcrepo_lint.config.server import ServerSettings, is_loopback

_OPEN_TO_ALL = ("/healthz", "/readyz", "/metrics")


def refusal(request: Request, settings: ServerSettings) -> Response | None:
    is_page = request.path not in _OPEN_TO_ALL
    # Against DNS rebinding: another site can point its host name at loopback, and then read what answers there.
    if (settings.is_on_loopback or (is_page and settings.hosts)) and not _is_our_host(request, settings):
        return Response("This host name is not ours; add it to server.hosts.\n", 403, mimetype="text/plain")
    if is_page and settings.username and not _has_login(request, settings):
        challenge = {"WWW-Authenticate": 'Basic realm="fcrepo-lint", charset="UTF-8"'}
        return Response("Log in to see the findings.\n", 401, challenge, mimetype="text/plain")
    return None


def _is_our_host(request: Request, settings: ServerSettings) -> bool:
    try:
        host = urlsplit("//" + request.headers.get("Host", "localhost")).hostname or ""
    except ValueError:
        return False
    return is_loopback(host) or host in map(str.lower, settings.hosts)


def _has_login(request: Request, settings: ServerSettings) -> bool:
    login = request.authorization
    given = f"{login.username}:{login.password}" if login and login.type == "basic" else ""
    wanted = f"{settings.username}:{settings.password and settings.password.get_secret_value()}"
    return hmac.compare_digest(given.encode(), wanted.encode())
