"""The web server as a program sees it."""

import csv
import html
import re
import socket

import pytest
import requests
from werkzeug.test import EnvironBuilder

from fcrepo_lint.config.server import ServerSettings
from fcrepo_lint.model.findings import Level, State
from fcrepo_lint.store import findings
from fcrepo_lint.web.access import refusal
from support.notices import stored_finding
from support.servers import on_both_databases
from support.serving import Served

PAGES = ["/", "/findings", "/findings.csv", "/resource?path=/a", "/rules", "/rules/SET001"]


def save(store, *stored):
    with store.writing() as db:
        findings.save(db, stored)


def listed_paths(page):
    return re.findall(r'resource\?path=([^"]+)"', page)


@on_both_databases
def test_the_list_pages_both_ways_filters_searches_and_downloads(store, store_url, tmp_path):
    paths = [f"/books/{number:03}" for number in range(120)]
    save(
        store,
        *map(stored_finding, paths),
        stored_finding("/books-old/1", "FILE003", level=Level.WARNING, title="Été à 100% =x"),
        stored_finding("/maps/1", state=State.RESOLVED, resolved_at=2e9),
    )
    with Served(tmp_path, store_url) as served:

        def turn(page, way):
            link = re.search(rf'href="\./(findings\?[^"]*)" rel="{way}"', page)
            return link and served.get("/" + html.unescape(link[1])).text

        pages = [served.get("/findings?under=/books").text]
        while following := turn(pages[-1], "next"):
            pages.append(following)
            assert len(pages) <= len(paths), "The pages never end."
        assert [path for page in pages for path in listed_paths(page)] == paths
        assert "<h1>120 findings</h1>" in pages[1]
        assert (turn(pages[2], "prev"), turn(turn(pages[1], "prev"), "prev")) == (pages[1], None)

        for query in ("level=warning", "rule=FILE003", "q=été", "q=100%25", "q=BOOKS-OLD"):
            assert listed_paths(served.get(f"/findings?{query}").text) == ["/books-old/1"]
        assert listed_paths(served.get("/findings?state=resolved").text) == ["/maps/1"]
        assert listed_paths(served.get("/findings?q=_").text) == []

        rows = csv.DictReader(served.get("/findings.csv?under=/books").content.decode("utf-8-sig").splitlines())
        assert [row["path"] for row in rows] == paths
        assert re.findall(r"findings\?under=([^\"]+)", served.get("/").text) == ["/books", "/books-old"]


def test_it_is_read_only_explains_bad_addresses_and_says_what_is_down(store_url, tmp_path):
    with Served(tmp_path, store_url) as served:
        assert [served.get(page).status_code for page in PAGES] == [200] * len(PAGES)
        bad = ["/findings?state=x", "/findings?under=/../x", "/rules/NONE", "/nothing", "/findings?after=%00&q=%ff"]
        assert [served.get(page).status_code for page in bad] == [400, 400, 404, 404, 200]
        assert served.get("/findings", headers={"Host": "rebound.example"}).status_code == 403
        assert requests.post(served.url + "/findings", timeout=60).status_code == 405

        assert served.get("/healthz").json() == {"listen": "ok", "reconcile": "ok"}
        readiness = served.get("/readyz")
        assert (readiness.status_code, readiness.json()) == (
            503,
            {"broker": "unavailable", "fedora": "unavailable", "store": "ok"},
        )
        assert "The worker cannot reach Fedora." in served.get("/").text


def test_a_login_guards_the_pages_and_not_health_or_metrics(store, store_url, tmp_path):
    save(store, stored_finding("/embargoed"))
    with Served(tmp_path, store_url, username="ana", password="hunter2") as served:
        for login, status in ((None, 401), (("ana", "wrong"), 401), (("ana", "hunter2"), 200)):
            assert {served.get(page, auth=login).status_code for page in PAGES} == {status}
        for path in ("/healthz", "/readyz", "/metrics"):
            assert served.get(path).status_code != 401
            assert "embargoed" not in served.get(path).text


@pytest.mark.parametrize(
    ("settings", "host", "path", "status"),
    [
        ({}, "localhost:9464", "/", None),
        ({}, "[::1]:9464", "/", None),
        ({}, "localhost.evil.example", "/metrics", 403),
        ({"hosts": ["Lint.example"]}, "lint.example", "/", None),
        ({"listen": "0.0.0.0:9464", "public": True}, "any.example", "/", None),
        ({"listen": "0.0.0.0:9464", "public": True, "hosts": ["lint.example"]}, "any.example", "/", 403),
        ({"listen": "0.0.0.0:9464", "username": "a", "password": "b"}, "10.0.0.1", "/", 401),
        (
            {"listen": "0.0.0.0:9464", "username": "a", "password": "b", "hosts": ["lint.example"]},
            "10.0.0.1",
            "/healthz",
            None,
        ),
    ],
)
def test_who_is_let_in(settings, host, path, status):
    answer = refusal(EnvironBuilder(path, headers={"Host": host}).get_request(), ServerSettings(**settings))

    assert (answer and answer.status_code) == status


def test_beyond_loopback_it_does_not_start_without_a_login_or_leave(cli):
    result = cli("run", env={"FCREPO_LINT_SERVER__LISTEN": "0.0.0.0:9464"})

    assert result.returncode == 2
    assert "set server.username and server.password, or server.public = true" in result.stderr


def test_a_port_that_is_taken_is_one_sentence(cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        listen = f"127.0.0.1:{taken.getsockname()[1]}"
        result = cli("run", env={"FCREPO_LINT_SERVER__LISTEN": listen})

    assert result.returncode == 2
    assert result.stderr.splitlines()[-1].startswith(f"error: Cannot listen at {listen} (Address already in use)")
