"""`--under` with a path that begins with the base URL's own path."""

import json

import pytest
from typer.testing import CliRunner

from fcrepo_lint.cli import logs
from fcrepo_lint.cli.app import app
from fcrepo_lint.store import findings
from support.notices import stored_finding


@pytest.mark.parametrize(("typed", "meant"), [("/rest/books", "/books/a"), ("/rest/maps", "/rest/maps/a")])
def test_findings_and_waive_take_the_path_that_the_store_knows(store, store_url, monkeypatch, typed, meant):
    monkeypatch.setattr(logs, "start_logging", lambda: None)
    with store.writing() as connection:
        findings.save(connection, [stored_finding(path) for path in ("/books/a", "/maps/a", "/rest/maps/a")])

    def run(*arguments):
        environment = {"FCREPO_LINT_STORE__URL": store_url, "FCREPO_LINT_FEDORA__URL": "http://h/rest"}
        result = CliRunner().invoke(app, [*arguments, "--format", "json"], env=environment, catch_exceptions=False)
        return json.loads(result.stdout)

    assert [each["path"] for each in run("findings", "--under", typed)] == [meant]
    run("waive", "--rule", "SET001", "--under", typed, "--reason", "Known")
    assert [each["path"] for each in run("findings", "--state", "waived")] == [meant]


@pytest.mark.parametrize(("typed", "is_unknown"), [("/boks", True), ("/books", False)])
def test_findings_says_when_nothing_under_a_path_was_ever_checked(store, store_url, monkeypatch, typed, is_unknown):
    monkeypatch.setattr(logs, "start_logging", lambda: None)
    with store.writing() as connection:
        findings.save(connection, [stored_finding("/books/a")])

    result = CliRunner().invoke(app, ["findings", "--under", typed], env={"FCREPO_LINT_STORE__URL": store_url})

    assert (result.exit_code, f"Nothing at or under {typed} has been checked" in result.stderr) == (0, is_unknown)
