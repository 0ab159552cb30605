import contextlib
import csv
import json
import os
import pty
import subprocess
from xml.etree import ElementTree

import pytest

from devtools.processes import free_port
from devtools.worker import COMMAND
from support.turtle import PREAMBLE


@pytest.fixture
def write(tmp_path):
    def run(name, turtle):
        (tmp_path / name).write_text(f"@base <http://example.org/> . {PREAMBLE}\n{turtle}\n", encoding="utf-8")
        return name

    return run


def test_text_is_grouped_by_resource_and_ends_with_counts(cli, write):
    write("a.ttl", "<set> pcdm:hasFile 'a', 'b' . <fine> a pcdm:Object . <stray> a ldp:NonRDFSource .")

    result = cli("check", "a.ttl")

    assert (result.returncode, result.stderr) == (1, "")
    assert result.stdout == (
        "http://example.org/set  (a.ttl:2)\n"
        '  error    SET002  pcdm:hasFile points at "a", which is text and not a pcdm:File.\n'
        '  error    SET002  pcdm:hasFile points at "b", which is text and not a pcdm:File.\n'
        "           help: Link to the File itself; for another object, use pcdm:hasMember.\n"
        "\n"
        "http://example.org/stray  (a.ttl:2)\n"
        "  warning  FILE003  This binary is not typed pcdm:File, and no pcdm:hasFile points at it.\n"
        "           help: Type it pcdm:File and link it to its object, or delete it if it is left over.\n"
        "\n"
        "Checked 3 resources: 2 errors and 1 warning.\n"
    )


def test_text_is_coloured_on_a_terminal(write, tmp_path):
    write("a.ttl", "<set> a pcdmworks:FileSet .")
    ours, theirs = pty.openpty()

    subprocess.run([COMMAND, "check", "a.ttl"], cwd=tmp_path, stdout=theirs, env={"TERM": "xterm"}, timeout=120)
    os.close(theirs)  # Or else reading would wait for ever, if the command printed nothing.

    assert b"\x1b[1;31merror" in os.read(ours, 10_000)


def test_json_and_json_lines_hold_the_same_findings(cli, write):
    write("a.ttl", "<set> a pcdmworks:FileSet .")

    (finding,) = json.loads(cli("check", "--format", "json", "a.ttl").stdout)

    assert json.loads(cli("check", "--format", "jsonl", "a.ttl").stdout) == finding
    assert list(finding) == [
        "id",
        "rule",
        "name",
        "level",
        "resource",
        "property",
        "value",
        "message",
        "help",
        "source",
        "line",
        "work",
        "collections",
        "resolution",
    ]
    assert finding["source"] == "a.ttl"


@pytest.mark.parametrize(
    ("flags", "status", "count"),
    [
        ([], 0, 1),
        (["--fail-on", "warning"], 1, 1),
        (["--fail-on", "warning", "--ignore", "FILE002"], 0, 0),
        (["--versioning", "required"], 1, 2),
        (["--versioning", "required", "--select", "VER,SET"], 1, 1),
    ],
)
def test_flags_decide_the_findings_and_the_status(cli, write, flags, status, count):
    write("a.ttl", "<f> a pcdmuse:ServiceFile ; fedora:hasBinary <b> .")

    result = cli("check", "--format", "json", *flags, "a.ttl")

    assert (result.returncode, len(json.loads(result.stdout))) == (status, count)


def test_broken_turtle_gives_the_file_and_line_and_stops_no_other(cli, write):
    write("broken.ttl", "<a> a pcdm:Object .\n<b> a pcdm:Object\n<c> a pcdm:Object .")
    write("faulty.ttl", "<set> a pcdmworks:FileSet .")

    result = cli("check", "broken.ttl", "absent.ttl", "faulty.ttl")

    assert result.returncode == 2
    broken, absent = result.stderr.splitlines()
    assert broken == 'error: broken.ttl:3: this is not valid Turtle (a new subject follows); end that line with ".".'
    assert absent.startswith("error: absent.ttl: cannot be read (No such file or directory)")
    assert result.stdout.endswith("Checked 1 resource: 1 error. 2 could not be checked.\n")


def test_an_unreachable_server_is_one_sentence(cli):
    url = f"http://127.0.0.1:{free_port()}/rest"

    result = cli("check", f"{url}/book")

    assert result.returncode == 2
    assert (
        result.stderr
        == f"error: Cannot reach Fedora at {url}/ (connection refused); check fedora.url, and that Fedora is running.\n"
    )


def test_standard_input_is_read(cli):
    result = cli("check", "-", stdin=f"{PREAMBLE}\n<urn:s> a pcdmworks:FileSet .")

    assert (result.returncode, result.stdout.splitlines()[0]) == (1, "urn:s  (standard input:2)")


def test_a_call_that_finds_nothing_to_check_says_so(cli, write):
    result = cli("check", write("a.ttl", "# Only prefixes."))

    assert (result.returncode, result.stdout) == (2, "")
    assert "nothing to check" in result.stderr


def test_csv_opens_in_a_spreadsheet_and_runs_nothing(cli, write):
    formulas = ["=1+1", "+1", "-1", "@SUM(A1)", " =1", 'é;",\n=1']
    write("a.ttl", f"<set> pcdm:hasFile {', '.join(json.dumps(formula) for formula in formulas)} .")

    text = cli("check", "--format", "csv", "a.ttl").stdout

    assert text.startswith('\ufeff"id","rule"')
    values = {row["value"] for row in csv.DictReader(text.removeprefix("\ufeff").splitlines())}
    assert values == {"'=1+1", "'+1", "'-1", "'@SUM(A1)", "' =1", 'é;",\\n=1'}


def test_junit_has_a_test_for_each_resource(cli, write):
    write("a.ttl", '<set> pcdm:hasFile "<&\\u0001\\uFFFF" . <fine> a pcdm:Object . <stray> a ldp:NonRDFSource .')

    result = cli("check", "--format", "junit", "a.ttl", "absent.ttl")

    suite = ElementTree.fromstring(result.stdout).find("testsuite")
    assert (result.returncode, [suite.get(total) for total in ("tests", "failures", "errors")]) == (2, ["4", "1", "1"])
    assert [[child.tag for child in case] for case in suite] == [["error"], ["failure"], [], ["system-out"]]


def test_statistics_count_by_rule(cli, write):
    write("a.ttl", "<stray> a ldp:NonRDFSource . <set> pcdm:hasFile 'a', 'b' .")

    assert cli("check", "--statistics", "a.ttl").stdout.splitlines()[:3] == [
        "rule     name            level    findings",
        "SET002   not-a-file      error           2",
        "FILE003  untyped-binary  warning         1",
    ]


@pytest.mark.large
def test_a_long_run_shows_a_bar_on_a_terminal_and_keeps_it_out_of_the_results(write, tmp_path):
    write("a.ttl", " ".join(f"<set{number}> a pcdmworks:FileSet ." for number in range(5000)))
    ours, theirs = pty.openpty()
    with (tmp_path / "out").open("w") as out:
        process = subprocess.Popen(
            [COMMAND, "check", "--format", "json", "a.ttl"],
            cwd=tmp_path,
            stdout=out,
            stderr=theirs,
            env={"TERM": "xterm"},
        )
    os.close(theirs)
    shown = b""
    with contextlib.suppress(OSError):
        while chunk := os.read(ours, 10_000):
            shown += chunk

    assert (process.wait(120), b"/5000" in shown) == (1, True)
    assert len(json.loads((tmp_path / "out").read_text())) == 5000
