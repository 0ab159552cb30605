"""The routes, and the server that answers them."""

import logging
import threading
from collections.abc import Callable

import structlog
from flask import Flask, Response, jsonify, request
from prometheus_client import CONTENT_TYPE_LATEST
from waitress.server import create_server
from werkzeug.exceptions import HTTPException

from fcrepo_lint.actions.server_port import SERVER_NAME, STORE_HEADER, cannot_listen, store_fingerprint
from fcrepo_lint.config.server import ServerSettings
from fcrepo_lint.store.database import StoreDown
from fcrepo_lint.util.errors import Failure
from fcrepo_lint.web.access import refusal
from fcrepo_lint.web.actions import Actions
from fcrepo_lint.web.backend import Backend
from fcrepo_lint.web.lists import Lists
from fcrepo_lint.web.metrics import Metrics
from fcrepo_lint.web.pages import Pages
from fcrepo_lint.web.rendering import Renderer
from fcrepo_lint.web.work_page import WorkPage

log = structlog.get_logger()

_LARGEST_FORM = 64 * 1024
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; style-src 'unsafe-inline'; img-src data:; form-action 'self'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
}


def make_app(backend: Backend, settings: ServerSettings) -> Flask:
    app, render, metrics = Flask(__name__, static_folder=None), Renderer(backend, settings), Metrics(backend)
    pages, lists, actions = Pages(backend, render), Lists(backend, render), Actions(backend, settings, render)
    app.logger.addHandler(logging.NullHandler())
    routes = {
        "/": pages.overview,
        "/search": pages.search,
        "/work": WorkPage(backend, render).show,
        "/resource": pages.resource,
        "/rules": pages.rules,
        "/rules/<code>": pages.rule,
        "/works": lists.works,
        "/collections": lists.collections,
        "/findings": lists.findings,
        "/findings.csv": lists.csv,
        "/waivers": lists.waivers,
        "/healthz": lambda: _verdicts(backend.health(), "stuck"),
        "/readyz": lambda: _verdicts(backend.readiness(), "unavailable"),
        "/metrics": lambda: Response(metrics.text(), content_type=CONTENT_TYPE_LATEST),
    }
    for route, view in routes.items():
        app.add_url_rule(route, route, view)  # type: ignore[arg-type]
    actions.add_to(app)
    app.before_request(lambda: refusal(request, settings))
    headers = _HEADERS | {STORE_HEADER: store_fingerprint(backend.store)}
    if settings.actions:
        # Under no-referrer a browser sends "Origin: null" with our own forms. Other sites are still told nothing.
        headers["Referrer-Policy"] = "same-origin"
    app.after_request(lambda response: _with_headers(response, headers))
    app.register_error_handler(Exception, lambda error: _explained(error, pages))
    return app


def serve(backend: Backend, settings: ServerSettings, stopping: threading.Event) -> Callable[[], None]:
    """Listens at once, so that a port that is taken stops the start. Returns the loop that answers."""
    if settings.exposure:
        raise Failure(settings.exposure)
    try:
        server = create_server(
            make_app(backend, settings),
            listen=settings.listen,
            threads=6,
            ident=SERVER_NAME,
            max_request_body_size=_LARGEST_FORM if settings.actions else 1024,
            asyncore_loop_timeout=5,
        )
    except (OSError, ValueError) as error:
        raise Failure(cannot_listen(settings.listen, error)) from None
    log.info("server.listening", url=f"http://{settings.listen}/")

    def answer() -> None:
        thread = threading.Thread(target=server.run, name="waitress", daemon=True)
        thread.start()
        while not stopping.wait(5):
            if not thread.is_alive():
                raise RuntimeError("The web server has stopped.")

    return answer


def _verdicts(parts: dict[str, bool], otherwise: str) -> tuple[Response, int]:
    verdicts = {part: "ok" if is_ok else otherwise for part, is_ok in parts.items()}
    return jsonify(verdicts), 200 if all(parts.values()) else 503


def _with_headers(response: Response, headers: dict[str, str]) -> Response:
    response.headers.update(headers)
    return response


def _explained(error: Exception, pages: Pages) -> tuple[str, int]:
    if isinstance(error, HTTPException):
        return pages.problem(error.description or ""), error.code or 500
    if isinstance(error, StoreDown):
        return pages.problem("The store does not answer just now. Try again in a minute."), 503
    if isinstance(error, Failure):
        return pages.problem(str(error)), 400
    log.error("page.failed", page=request.path, exc_info=error)
    return pages.problem("Something went wrong here. The worker's log says what."), 500
