import json
import re

import pytest

from devtools.processes import free_port
from fcrepo_lint.lint.shipped import RULES_FOLDER
from fcrepo_lint.model.findings import Level, State
from fcrepo_lint.store import findings
from support.notices import stored_finding
from support.servers import on_both_databases


def test_rules_lists_them_all_and_marks_those_that_are_off(cli):
    lines = cli("rules").stdout.splitlines()

    shipped = [code for file in RULES_FOLDER.glob("*.ttl") for code in re.findall(r':code "(\w+)"', file.read_text())]
    assert sorted(line.split()[0] for line in lines) == sorted(shipped)
    assert " ".join(line.split()[0] for line in lines if line.endswith("(off)")) == (
        "FILE015 FILE018 VER007 VER008 SET005 SET006 SET007 SET008 WORK003 WORK005 WORK006 LINK004"
    )


def test_one_rule_is_explained_by_its_code_or_its_name(cli):
    text = cli("rules", "set001").stdout

    assert text == cli("rules", "empty-file-set").stdout
    assert text.startswith("SET001 empty-file-set (error)\n")
    assert "Bad\n  <page> a pcdmworks:FileSet .\n" in text
    assert json.loads(cli("rules", "SET001", "--format", "json").stdout)["help"] == "Add its files, or delete the set."


def test_an_unknown_rule_suggests_the_nearest(cli):
    result = cli("rules", "SET01")

    assert (result.returncode, result.stderr) == (2, 'error: There is no rule called "SET01"; did you mean SET001?\n')


@pytest.mark.parametrize("command", [["run"], ["check", "a.ttl"], ["findings"], ["rules"], ["unsubscribe"]])
def test_every_command_takes_a_configuration_and_refuses_a_wrong_key(cli, tmp_path, command):
    (tmp_path / "site.toml").write_text('[timing]\nconfrim = "1s"')

    result = cli(*command, "--config", "site.toml")

    assert result.returncode == 2
    assert result.stderr == "error: timing.confrim in site.toml is not a known key; did you mean confirm?\n"


def test_an_unreachable_broker_is_one_sentence(cli):
    url = f"stomp://127.0.0.1:{free_port()}"

    result = cli("unsubscribe", env={"FCREPO_LINT_BROKER__URL": url})

    assert result.returncode == 2
    assert (
        result.stderr
        == f"error: Cannot reach the broker at {url} (connection refused); check broker.url, and that it is running.\n"
    )


def test_findings_does_not_pass_off_a_missing_store_as_a_clean_one(cli, tmp_path):
    result = cli("findings")

    assert (result.returncode, list(tmp_path.iterdir())) == (2, [])
    assert result.stderr.startswith("error: There is no store at fcrepo-lint.db")


@pytest.mark.parametrize(
    ("flags", "paths"),
    [
        ([], ["/book", "/book/1", "/books"]),
        (["--under", "/book/"], ["/book", "/book/1"]),
        (["--under", "http://localhost:8080/fcrepo/rest/books"], ["/books"]),
        (["--level", "warning"], ["/book/1"]),
        (["--rule", "file"], ["/book/1"]),
        (["--rule", "empty-file-set", "--state", "all"], ["/book", "/books", "/new", "/old"]),
        (["--state", "pending"], ["/new"]),
    ],
)
@on_both_databases
def test_findings_filters(cli, store, store_url, flags, paths):
    stored = [
        stored_finding("/books"),
        stored_finding("/book"),
        stored_finding("/book/1", "FILE003", name="untyped-binary", level=Level.WARNING),
        stored_finding("/new", state=State.PENDING),
        stored_finding("/old", state=State.RESOLVED),
    ]
    with store.writing() as db:
        findings.save(db, stored)

    result = cli("findings", "--format", "json", *flags, env={"FCREPO_LINT_STORE__URL": store_url})

    assert (result.returncode, [finding["path"] for finding in json.loads(result.stdout)]) == (0, paths)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ([], "Give a finding's id"),
        (["0123456789abcdef", "--reason", "x"], "There is no finding 0123456789abcdef"),
        (["--rule", "SET001"], "needs a reason"),
        (["--rule", "SET999", "--reason", "x"], "There is no rule"),
        (["--rule", "SET001", "--reason", "x", "--until", "2001-01-01"], "is in the past"),
        (["--rule", "SET001", "--reason", "x", "--until", "soon"], "cannot read"),
        (["--remove", "7"], "There is no such waiver"),
    ],
)
def test_a_waiver_that_makes_no_sense_is_refused(cli, store, tmp_path, arguments, words):
    result = cli("waive", *arguments, env={"FCREPO_LINT_STORE__URL": f"sqlite:///{tmp_path}/store.db"})

    assert (result.returncode, result.stderr.count("\n")) == (2, 1)
    assert words in result.stderr
