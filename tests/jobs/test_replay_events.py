"""Reading past events from files."""

import json
from pathlib import Path

import pytest

from fcrepo_lint.config.settings import Limits
from fcrepo_lint.jobs.replay.files import RecordedEvents
from fcrepo_lint.util.errors import Failure
from support.samples import samples

CAPTURES = sorted((Path(__file__).parents[1] / "data" / "messages").glob("*.jsonl"))
A, B = ({"object": {"id": f"http://h/rest/{name}"}} for name in "ab")


def read(text):
    """Each event's path, or the number of a bad line."""
    events = RecordedEvents(text, "file", ["http://fedora/api"], Limits())
    return [int(str(each).split(":")[1]) if isinstance(each, Failure) else each.path for each in events]


@pytest.mark.parametrize("capture", CAPTURES, ids=lambda file: file.stem)
def test_every_form_of_a_capture_names_the_same_resources(capture):
    messages = [json.loads(line) for line in capture.read_text(encoding="utf-8").splitlines()]
    bodies = [json.loads(message["body"]) for message in messages]
    expected = read(capture.read_text(encoding="utf-8"))

    assert len(expected) == len(messages)
    assert all(isinstance(path, str) for path in expected)
    assert read(json.dumps(messages)) == read(json.dumps(bodies, indent=2)) == expected
    assert read("\n".join(map(json.dumps, bodies))) == expected
    assert read(json.dumps([{"headers": {}, "body": body} for body in bodies])) == expected
    assert read(json.dumps(bodies[-1], indent=0)) == expected[-1:]


def test_the_toolboxs_sample_events_are_read():
    files = sorted(samples("events").rglob("*.json"))

    assert files
    assert all(isinstance(path, str) for file in files for path in read(file.read_text(encoding="utf-8")))


def test_plain_lines_hold_iris_or_paths():
    text = '# A list\n/a b/\n\n  <http://fedora/api/c%20d/fcr:metadata>  \n"/e"\nhttps://other/fcrepo/rest/f?g\n/100%20'

    assert read(text) == ["/a b", "/c d", "/e", "/f?g", "/100%20"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (f'{json.dumps(A)}\n{{"object":\n{json.dumps(B)}\n', ["/a", 2, "/b"]),
        (f"nonsense\n{json.dumps(A)}\n{{}}\n/../x\nhttp://elsewhere/x\n/b", [1, "/a", 3, 4, 5, "/b"]),
        (json.dumps([A, {"id": 5}, B], indent=1), ["/a", 7, "/b"]),
        (json.dumps([A, A, B], indent=1).replace('"object":', "oops", 1), [2, "/a", "/b"]),
        (json.dumps([A, B], indent=1)[:-12], ["/a", 7]),
        ("/caf\udce9\n/b", [1, "/b"]),
        ('{"a":' * 5000 + "\n/b", [1, "/b"]),
    ],
    ids=range(7),
)
def test_a_bad_line_is_numbered_and_spoils_no_other(text, expected):
    assert read(text) == expected
