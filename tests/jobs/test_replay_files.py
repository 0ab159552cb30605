"""What a replay makes of lists, tables and our own output, given what Fedora holds."""

import csv
import io
import json

import pytest

from fcrepo_lint.config.settings import FedoraSettings, Settings, StoreSettings
from fcrepo_lint.jobs.backfill import plan_backfill
from fcrepo_lint.jobs.replay.plan import Replay
from fcrepo_lint.output.csv_output import CHECK_COLUMNS, STORED_COLUMNS, csv_lines
from fcrepo_lint.util.errors import Unavailable
from fcrepo_lint.wiring import Pipeline
from support.fake_fedora import BASE, FakeFedora

PAGES = ["/book/p1", "/book/a,b"]
ROWS = [["/book/p1", 'Page "one"; recto,\n/book'], ["/book/a,b", "Café"]]


@pytest.fixture
def repository(monkeypatch):
    fake = FakeFedora()
    fake.install(monkeypatch)
    for path in ("/book", *PAGES, "/book/a", "/book/old", "/book/c d"):
        fake.create(path, "object")
    fake.delete("/book/old")
    return fake


@pytest.fixture
def pipeline(repository, store_url):
    opened = Pipeline(Settings(fedora=FedoraSettings(url=BASE), store=StoreSettings(url=store_url)))
    yield opened
    opened.store.close()


@pytest.fixture
def replay(pipeline, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    class Run:
        def __init__(self, content, since=None):
            (tmp_path / "list").write_bytes(content if isinstance(content, bytes) else content.encode())
            self.complaints = []
            self.replay = Replay(
                pipeline=pipeline, files=["list"], sparql=None, since=since, until=None, complain=self.complaints.append
            )
            plan = self.replay.plan()
            self.paths = [task.path for task in plan.seeds(plan.scope)]
            self.result = self.paths, [int(str(each).split(":")[1]) for each in self.complaints if ":" in str(each)]

    return Run


@pytest.mark.parametrize(
    ("line", "paths"),
    [
        ("/book/p1,Page one", ["/book/p1"]),
        ("/book/p1\tPage one, recto", ["/book/p1"]),
        ("/book/p1 ; Page one", ["/book/p1"]),
        ("/book/p1,", ["/book/p1"]),
        ("/book/p1  # note, with a comma", ["/book/p1"]),
        ('/book/p1,"Page" one', ["/book/p1"]),
        ("/book/p1," + "long " * 400, ["/book/p1"]),
        ("7,/book/p1,/book", ["/book/p1"]),
        ("'/book/p1", ["/book/p1"]),
        ("/rest/book/p1", ["/book/p1"]),
        ("/rest/book/c%20d,Title", ["/book/c d"]),
        (f"<{BASE}/book/p1>,Page one", ["/book/p1"]),
        ("/book/a,b", ["/book/a,b"]),
        ("/book/a,b;Title", ["/book/a,b"]),
        ("/book/a,c", ["/book/a"]),
        ("/book/p1,/book/a", ["/book/p1", "/book/a"]),
        ('"/book/p1", "/book/a"', ["/book/p1", "/book/a"]),
        ('["/book/p1", "/book/a,c"]', ["/book/p1", "/book/a,c"]),
    ],
    ids=lambda value: str(value)[:40],
)
def test_a_line_names_the_longest_reading_that_exists(replay, line, paths):
    assert replay(line).result == (paths, [])


def test_a_resource_that_is_really_called_rest_is_replayed_and_backfilled(replay, repository, pipeline):
    def backfilled(path):
        return plan_backfill(pipeline, [path], None, restart=False)[0].scope.paths

    assert backfilled("/rest/book") == ["/book"]
    repository.create("/rest/book", "object")

    assert replay("/rest/book").paths == backfilled("/rest/book") == ["/rest/book"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("quoting", [csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
@pytest.mark.parametrize("delimiter", ",;\t")
def test_a_table_is_read_as_a_spreadsheet_saves_it(replay, delimiter, quoting, encoding):
    for above in ([], [["Path", "Title"]], [["Pages to mend", ""], ["", ""], ["Fedora URI", "Title"]], [["Wo", "Was"]]):
        text = io.StringIO()
        csv.writer(text, delimiter=delimiter, quoting=quoting).writerows([*above, *ROWS, ["", ""]])

        assert replay(text.getvalue().encode(encoding)).result == (PAGES, [])


@pytest.mark.parametrize(
    ("text", "result"),
    [
        ("path\n/book/p1\n/book/a,b", (PAGES, [])),
        ("sep=;\nparent;path\n/book;/book/p1\n/book;\n", (["/book/p1"], [4])),
        ("Name,Where,Parent\nOne,/book/p1,/book\nTwo,,/book\n", (["/book/p1"], [3])),
        ("path,title\n/book/a,b\n# note\n", (["/book/a"], [])),
        ('path,title\n/book/p1,"Unclosed\n/book/a,Two\n', (["/book/p1", "/book/a"], [])),
        ("book/a,One\n/book/p1,Two", (["/book/p1"], [1])),
        ("p1,One\n/book/p1,Two", (["/book/p1"], [1])),
        ("a,One\nb,Two\n/book/p1,Three", (["/book/p1"], [1, 2])),
        ("One,book/a\nTwo,/book/p1", (["/book/p1"], [1])),
        ("sep=,\n/book/p1,One", (["/book/p1"], [])),
        ("path,title\n", ([], [])),
        ("nonsense\n/book/p1", (["/book/p1"], [1])),
        ("id,title\n1,One", ([], [1, 2])),
    ],
)
def test_a_header_row_chooses_the_column_and_no_other_row_is_dropped(replay, text, result):
    assert replay(text).result == result


def test_our_own_output_is_replayed(replay):
    blank = dict.fromkeys({*CHECK_COLUMNS, *STORED_COLUMNS}, "=1,2") | {"value": f"{BASE}/book", "source": "/tmp/a"}
    work = {"path": "/book", "resource": f"{BASE}/book", "title": "/book", "url": None}
    blank |= {"work": work, "collections": [work]}
    paths = [*PAGES, "/book/c d", "/book/tab\there"]
    iris = [BASE + path.replace(" ", "%20").replace("\t", "%09") for path in paths]
    stored = [blank | {"resource": iri, "path": path} for iri, path in zip(iris, paths, strict=True)]
    checked = [{key: each[key] for key in CHECK_COLUMNS} for each in stored]

    for records, columns in ((stored, STORED_COLUMNS), (checked, CHECK_COLUMNS)):
        lines = list(csv_lines(records, columns))
        for content in (b"".join(lines), json.dumps(records, indent=1), "\n".join(map(json.dumps, records))):
            assert replay(content).result == (paths, [])
        assert replay(b"".join(lines[1:])).result == (paths, [])
        assert replay(b"".join(lines + lines)).result == (paths * 2, [])
        assert replay(lines[0]).result == ([], [])


def test_a_file_sinks_notices_are_replayed_by_their_time(replay):
    notices = [
        {"type": "finding.opened", "timestamp": "1970-01-01T00:00:01.000Z", "data": {"path": "/book/a"}},
        {"type": "finding.resolved", "timestamp": "2026-01-01T00:00:00.000Z", "data": {"path": "/book/p1"}},
        {"type": "backfill.finished", "timestamp": "2026-01-01T00:00:00.000Z", "data": {"paths": ["/"]}},
    ]

    assert replay("\n".join(map(json.dumps, notices)), since=100).result == (["/book/p1"], [])


def test_paths_that_never_existed_are_told_from_deleted_ones(replay):
    purged = json.dumps({"type": ["Delete"], "object": {"id": f"{BASE}/book/purged"}})

    absent = replay(f"/book/p1\n/book/old,Title\n/book/typo,Title\n/book/typo,Title\n/p2\n{purged}").replay.absences()

    assert (absent.named, absent.deleted, absent.missing) == (5, 2, ["list:3: /book/typo", "list:5: /p2"])
    assert not absent.is_none_present
    assert replay("/book/old\n/p2").replay.absences().is_none_present
    assert not replay("/book/old").replay.absences().is_none_present


def test_a_reading_that_fedora_would_not_answer_for_is_kept(replay, pipeline, monkeypatch):
    fetch = pipeline.repository.fetch

    def failing(path, **more):
        if path == "/book/a,b":
            raise Unavailable("Fedora answered 500.")
        return fetch(path, **more)

    monkeypatch.setattr(pipeline.repository, "fetch", failing)

    assert "/book/a,b" in replay("/book/a,b").paths


@pytest.mark.parametrize(
    ("content", "words"), [(b"PK\x03\x04" + bytes(26) + b"xl/", "is a spreadsheet"), ("HTTP/1.1 200 OK\n", "HTTP head")]
)
def test_a_file_of_another_kind_is_refused_once(replay, content, words):
    (complaint,) = replay(content).complaints

    assert words in str(complaint)
