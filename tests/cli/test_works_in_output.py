"""Works and collections in what the commands print, and `--in`."""

import csv
import getpass
import io
import json

import pytest

from fcrepo_lint.model.lineage import Kind, Lineage, LineageSearch, Named, Node
from fcrepo_lint.store import findings, lineages
from support.notices import stored_finding
from support.turtle import PREAMBLE

BOOKS = """
@base <http://example.org/rest/> .
<lone> a pcdmworks:FileSet .
<a> a pcdmworks:FileSet . <b> a pcdmworks:FileSet . <c> a pcdmworks:FileSet .
<notes> a pcdmworks:Work ; dcterms:title "=Field notes\\u001b[2J" ; pcdm:hasMember <a>, <c> ; pcdm:memberOf <diaries> .
<atlas> a pcdmworks:Work ; dcterms:title "[bold]Atlas" ; pcdm:hasMember <b> .
<diaries> a pcdm:Collection ; dcterms:title "Diaries" .
"""


@pytest.fixture
def books(tmp_path):
    (tmp_path / "books.ttl").write_text(PREAMBLE + BOOKS)
    return "books.ttl"


@pytest.fixture
def run(cli, store, store_url):
    notes, atlas, diaries = (
        Named(key=f"/{name}", path=f"/{name}", resource=f"http://h/rest/{name}", title=name.title(), kind=kind)
        for name, kind in [("notes", Kind.WORK), ("atlas", Kind.WORK), ("diaries", Kind.COLLECTION)]
    )
    by_path = dict.fromkeys(["/a", "/c"], Lineage(work=notes, collections=(diaries,))) | {"/b": Lineage(work=atlas)}
    with store.writing() as db:
        lineages.save(db, [Node(named=each) for each in (notes, atlas, diaries)])
        searches = {
            path: LineageSearch(lineage=each, nodes=[Node(named=one) for one in each]) for path, each in by_path.items()
        }
        lineages.replace_steps(db, searches)
        findings.save(db, [stored_finding(path, id=path[1], lineage=each) for path, each in by_path.items()])
    environment = {
        "FCREPO_LINT_STORE__URL": store_url,
        "FCREPO_LINT_FEDORA__URL": "http://h/rest",
        "FCREPO_LINT_LINKS__WORK": "https://app.example/{id}",
    }
    return lambda *arguments: cli(*arguments, env=environment)


def ids(result):
    return "".join(each["id"] for each in json.loads(result.stdout))


def test_check_groups_its_text_by_work(cli, books):
    headings = [line.split("  (")[0] for line in cli("check", books).stdout.splitlines() if line[:1] not in " C"]

    assert [each.rpartition("/")[2] for each in headings] == [
        *("lone", "Work: [bold]Atlas", "b", "Work: =Field notes\\x1b[2J", "a", "c"),
    ]


def test_csv_keeps_its_columns_and_a_title_stays_text(cli, books):
    rows = list(csv.reader(io.StringIO(cli("check", books, "--format", "csv").stdout.lstrip("\ufeff"))))

    assert rows[0][9:] == ["source", "line", "work", "work_title", "work_url", "collections", "collection_titles"]
    assert rows[2][12:] == ["'=Field notes\\x1b[2J", "", "http://example.org/rest/diaries", "Diaries"]


def test_findings_in_a_work_or_a_collection(run):
    found = [
        ids(run("findings", "--format", "json", "--in", each)) for each in ("/diaries", "http://h/rest/atlas", "/a")
    ]

    assert found == ["ac", "b", ""]
    text = run("findings").stdout
    assert "Work: Notes  (/notes)\n      https://app.example/notes\n      in Diaries (/diaries)\n" in text
    assert (text.count("Work: "), text.splitlines()[-1]) == (2, "3 errors on 3 resources in 2 works.")


@pytest.mark.parametrize("command", [["findings"], ["waive", "--rule", "SET001", "--reason", "Known"]])
def test_a_mistyped_work_does_not_pass_for_a_healthy_one(run, command):
    assert "No work or collection is known at /diarys" in run(*command, "--in", "/diarys").stderr
    assert run(*command, "--in", "/diaries").stderr == ""
    assert run(*command, "--in", "").returncode == 2


def test_a_rule_is_waived_in_a_collection_and_its_findings_show_the_waiver(run):
    granted = run(
        "waive",
        "--rule",
        "SET001",
        "--in",
        "/diaries",
        "--reason",
        "Blank pages",
        "--until",
        "2999-01-01",
        "--format",
        "json",
    )

    (waiver,) = json.loads(granted.stdout)
    assert (waiver["in"], waiver["author"], waiver["matches"]) == ("/diaries", getpass.getuser(), 2)
    assert ids(run("findings", "--format", "json")) == "b"
    assert f"Z, by {getpass.getuser()}: Blank pages" in run("findings", "--state", "waived").stdout
    assert '"Blank pages"' in run("findings", "--state", "waived", "--format", "csv").stdout
    assert "2 findings opened again" in run("waive", "--remove", "--rule", "SET001", "--in", "/diaries").stdout


def test_several_ids_are_waived_together_or_not_at_all(run):
    assert run("waive", "a", "nothing", "--reason", "Known").returncode == 2
    assert ids(run("findings", "--format", "json")) == "abc"

    run("waive", "a", "b", "--reason", "Known")
    assert ids(run("findings", "--format", "json")) == "c"
    assert run("waive", "--remove", "a", "b").stdout == "Removed waivers 1 and 2; 2 findings opened again.\n"


@pytest.mark.parametrize(
    "template", ["https://app.example/works", "https://app.example/{ID}", "https://{id}.example/", "javascript:{id}"]
)
def test_a_link_template_that_cannot_work_is_refused(cli, books, template):
    result = cli("check", books, env={"FCREPO_LINT_LINKS__WORK": template})

    assert (result.returncode, "links.work" in result.stderr) == (2, True)
