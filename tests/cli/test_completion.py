import os
import pty
import re
import select
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

from fcrepo_lint.cli.app import app
from support.servers import need

SHAPE = """@prefix sh: <http://www.w3.org/ns/shacl#> . @prefix rule: <urn:fcrepo-lint:rule:> .
<urn:x:a> rule:code "%s" ; rule:name "%s" ; sh:targetClass <urn:x:C> ; sh:class <urn:x:D> ."""


@pytest.fixture
def offered(monkeypatch, tmp_path):
    """The lines that fish is given when Tab is pressed after these arguments."""
    monkeypatch.chdir(tmp_path)

    def complete(typed):
        asked = {
            "_FCREPO_LINT_COMPLETE": "complete_fish",
            "_TYPER_COMPLETE_FISH_ACTION": "get-args",
            "_TYPER_COMPLETE_ARGS": f"fcrepo-lint {typed}",
        }
        result = CliRunner().invoke(app, prog_name="fcrepo-lint", env=asked, catch_exceptions=False)
        return result.output.strip().splitlines()

    return complete


@pytest.mark.parametrize(
    "before", ["rules", "check --select", "check --enable", "check --ignore", "findings --rule", "waive --rule"]
)
def test_whatever_takes_a_rule_completes_codes(offered, before):
    assert offered(f"{before} TE") == ["TERM001\tunknown-term"]


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        ("rules broken-o", ["broken-order\tWORK002"]),
        ("findings --rule SET001,TE", ["SET001,TERM001\tunknown-term"]),
        ("check --ignore TERM001,TE", []),
        ("waive --rule SET001,TE", []),
        ("check --profile h", ["hyrax"]),
        ("check --profile ./", []),
        ("--version fi", ["findings\tList the findings in the store."]),
    ],
)
def test_names_lists_and_profiles_are_completed(offered, typed, expected):
    assert offered(typed) == expected


def test_a_sites_own_rules_are_offered_without_warnings_or_unsafe_names(offered, tmp_path):
    (tmp_path / "own.ttl").write_text(SHAPE % ("WORK006", "a $(b)"))
    (tmp_path / "more.ttl").write_text(SHAPE % ("SITE1", "mine"))
    (tmp_path / "a.toml").write_text('rules.shapes = ["own.ttl"]')

    assert offered("findings --config a.toml --rule WORK006") == ["WORK006"]
    assert offered("check --shapes more.ttl --select SI") == ["SITE1\tmine"]


def test_built_in_rules_are_offered_when_the_configuration_is_broken(offered, tmp_path):
    (tmp_path / "fcrepo-lint.toml").write_text("not toml")

    assert offered("rules TE") == ["TERM001\tunknown-term"]


def test_help_imports_no_slow_library():
    command = [sys.executable, "-X", "importtime", "-m", "fcrepo_lint", "--help"]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = set(re.findall(r"\| +(\w+)$", result.stderr, re.MULTILINE))

    assert "--install-completion" in result.stdout
    assert "typer" in imported
    assert not imported & {"pydantic", "pyoxigraph", "pyshacl", "rdflib", "requests", "rich", "sqlalchemy", "structlog"}


SHELLS = {
    "bash": (["--norc", "-i"], 'eval "$(fcrepo-lint --show-completion)"'),
    "zsh": (["-f", "-i"], 'autoload -Uz compinit; compinit -u -D; eval "$(fcrepo-lint --show-completion)"'),
    "fish": (["--no-config", "-i"], "fcrepo-lint --show-completion | source"),
}


@pytest.mark.servers
@pytest.mark.parametrize("shell", SHELLS)
def test_tab_completes_a_list_of_rules_in_a_real_shell(shell, tmp_path):
    need(shutil.which(shell), shell)
    flags, set_up = SHELLS[shell]
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment = os.environ | {"HOME": str(tmp_path), "XDG_CONFIG_HOME": str(tmp_path), "TERM": "dumb", "PATH": path}
    keyboard, terminal = pty.openpty()
    process = subprocess.Popen(
        [shell, *flags], cwd=tmp_path, env=environment, preexec_fn=lambda: os.login_tty(terminal)
    )
    os.close(terminal)
    screen = b""
    try:
        # After Tab, Ctrl-A goes to the start of the line, to have it printed and not run.
        os.write(keyboard, f"{set_up}\nfcrepo-lint check --ignore SET001,TE\t\x01printf '<%s>' \n".encode())
        while not (found := re.search(rb"<--ignore><(.*?)>", screen)):
            assert select.select([keyboard], [], [], 60)[0], screen
            screen += os.read(keyboard, 4096)
    finally:
        process.kill()
        process.wait()
        os.close(keyboard)

    assert found[1] == b"SET001,TERM001"
