"""Access control. Findings can name embargoed material; health and metrics name no resource."""

import hmac
from urllib.parse import urlsplit

from flask import Request, Response

from fcrepo_lint.config.server import ServerSettings, is_loopback
from fcrepo_lint.util.text import printable, storable

_LONGEST_NAME = 200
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


def actor_of(request: Request, settings: ServerSettings) -> str | None:
    """The user's name, if they may act."""
    return None if why_not_act(request, settings) else _user(request, settings)


def why_not_act(request: Request, settings: ServerSettings) -> str | None:
    if not settings.actions:
        return "This page is read-only. Whoever runs fcrepo-lint can change that with server.actions."
    if _named_user(request, settings) and not settings.trusts(request.remote_addr or ""):
        return f"{settings.user_header} came from an address that is not in server.trusted_proxies."
    if not (user := _user(request, settings)):
        return "The page cannot tell who you are. Open it at the address where you log in."
    if settings.actors and user not in settings.actors:
        return f"{user} may read this page, but is not in server.actors, and so cannot change anything."
    return None


def is_from_another_site(request: Request, settings: ServerSettings, page: str | None) -> bool:
    """As far as the browser says. One that says nothing is left to the form's token."""
    # The browser's own verdict holds whatever a proxy has done to Host, and whatever the referrer policy is.
    if site := request.headers.get("Sec-Fetch-Site"):
        return site != "same-origin"
    if not (origin := request.headers.get("Origin", "").lower()):
        return False
    ours = [request.headers.get("Host", ""), urlsplit(page or "").netloc, *settings.hosts]
    return origin.partition("://")[2] not in {each.lower() for each in ours if each}


def _user(request: Request, settings: ServerSettings) -> str | None:
    if (named := _named_user(request, settings)) and settings.trusts(request.remote_addr or ""):
        return named
    return settings.username if settings.has_login and _has_login(request, settings) else None


def _named_user(request: Request, settings: ServerSettings) -> str:
    given = request.headers.get(settings.user_header, "") if settings.user_header else ""
    # WSGI reads every header as Latin-1.
    name = given.encode("latin-1", "replace").decode(errors="replace").strip()
    return printable(storable(name, _LONGEST_NAME))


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
