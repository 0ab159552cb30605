"""What a new user does first: install it, and run the demo."""

import os
import re
import shutil
import signal
import subprocess
import sys
import tomllib
from pathlib import Path
from types import SimpleNamespace

import pytest

from devtools.demo import NoticePrinter

ROOT = Path(__file__).parents[2]


@pytest.mark.servers
def test_installed_from_a_wheel_it_works_away_from_the_checkout(tmp_path):
    def run(*command):
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=900)

    assert run(sys.executable, "-m", "venv", "venv").returncode == 0
    built = run("venv/bin/pip", "wheel", "--no-deps", ROOT)
    installed = run("venv/bin/pip", "install", "--no-compile", "-c", ROOT / "constraints.txt", *tmp_path.glob("*.whl"))
    assert installed.returncode == 0, built.stderr + installed.stderr
    (tmp_path / "a.ttl").write_text("<s> a <http://projecthydra.org/works/models#FileSet> .")
    (tmp_path / "fcrepo-lint.db").touch()

    assert "SET001" in run("venv/bin/fcrepo-lint", "check", "a.ttl").stdout
    assert run("venv/bin/fcrepo-lint", "findings").stdout == "No findings.\n"


@pytest.mark.servers
@pytest.mark.usefixtures("servers")
def test_the_demo_opens_and_resolves_each_fault_and_leaves_nothing_behind(tmp_path):
    demo = subprocess.Popen(
        [ROOT / "scripts" / "demo"],
        env=os.environ | {"TMPDIR": str(tmp_path)},
        stdout=subprocess.PIPE,
        text=True,
        start_new_session=True,
    )
    try:
        shown = ""
        for line in demo.stdout:
            shown += line
            if "Ctrl-C" in line:
                os.killpg(demo.pid, signal.SIGINT)
    finally:
        demo.terminate()

    assert demo.wait(60) == 0
    opened, resolved = (sorted(re.findall(rf"  {word} +(\w+ +\S+)", shown)) for word in ("opened", "resolved"))
    assert opened == resolved
    assert {fault.split()[0] for fault in opened} >= {"SET001", "FILE001", "FILE009"}
    assert "SET001   /old-map" in opened
    assert list(tmp_path.iterdir()) == []
    with pytest.raises(ProcessLookupError):
        os.killpg(demo.pid, 0)


def test_the_demo_waits_for_its_faults_although_a_slow_deposit_gave_as_many_other_notices():
    def notice(change, rule, path):
        return {"type": f"finding.{change}", "data": {"rule": rule, "path": path, "message": "A fault."}}

    sent = [notice("opened", "SET001", "/a"), notice("resolved", "SET001", "/a"), notice("opened", "FILE001", "/a/f")]
    one_more_each_time = (sent[:count] for count in range(1, 4))

    NoticePrinter(SimpleNamespace(notices=lambda: next(one_more_each_time))).until_open("FILE001 /a/f")

    assert list(one_more_each_time) == []


@pytest.mark.parametrize(("first", "then", "installs"), [("dev", "", 1), ("dev", "dev", 1), ("", "dev", 2)])
def test_a_script_installs_again_only_when_it_needs_more(tmp_path, first, then, installs):
    """While pip installs, the command is missing, and every test that runs it fails."""
    shutil.copytree(ROOT / "scripts", tmp_path / "scripts", ignore=shutil.ignore_patterns("devtools"))
    (tmp_path / ".venv" / "bin").mkdir(parents=True)
    for name in ("pyproject.toml", "constraints.txt"):
        (tmp_path / name).touch()
    for name in ("pip", "python"):
        (tmp_path / ".venv" / "bin" / name).symlink_to(shutil.which("true"))

    script = f"source scripts/common.sh; make_venv '{first}'; make_venv '{then}'"
    result = subprocess.run(["bash", "-ec", script], cwd=tmp_path, capture_output=True, text=True, timeout=60)

    assert (result.returncode, result.stderr.count("Installing")) == (0, installs)


@pytest.mark.parametrize("script", ["demo", "test"])
@pytest.mark.parametrize(("java", "cure"), [("no-such-java", "install openjdk"), ("true", "install maven")])
def test_a_script_names_the_cure_for_a_missing_tool(tmp_path, script, java, cure):
    for tool in ("bash", "dirname", "true"):
        (tmp_path / tool).symlink_to(shutil.which(tool))
    bare = {"PATH": str(tmp_path), "HOME": str(tmp_path), "JAVA": java}

    result = subprocess.run([ROOT / "scripts" / script], env=bare, capture_output=True, text=True, timeout=60)

    assert (result.returncode, result.stderr.count("\n")) == (2, 1)
    assert cure in result.stderr


def test_each_dependency_has_a_lower_bound_that_has_been_tried():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    requirements = project["dependencies"] + project["optional-dependencies"]["postgres"]
    tried = (ROOT / "tests" / "data" / "oldest.txt").read_text().splitlines()

    lowest = [re.sub(r"\[.*\]|[,;].*", "", requirement).replace(">=", "==") for requirement in requirements]

    assert [each for each in lowest if each not in tried] == [], "Run scripts/test-oldest."
