import json
from pathlib import Path

import pytest

from fcrepo_lint.intake.message import Message, UnreadableMessage, event_at_address, read_event

CAPTURES = sorted((Path(__file__).parents[1] / "data" / "messages").glob("*.jsonl"))
each_version = pytest.mark.parametrize("capture", CAPTURES, ids=lambda file: file.stem)
WRITTEN = {"", "/set", "/set/files", "/set/files/f", "/set2", "/set3", "/noua", "/empty", "/tb", "/ext"}


def captured(file, step=None):
    lines = map(json.loads, file.read_text(encoding="utf-8").splitlines())
    return [Message(line["headers"], line["body"].encode()) for line in lines if step in (None, line["step"])]


def below_top(event):
    """Each capture's resources lie under one container with a random name."""
    return event.path[6:]


def test_every_version_is_captured():
    assert [file.stem for file in CAPTURES] == ["fedora-4.7.5", "fedora-5.0.2", "fedora-6.1.0", "fedora-7.0.0"]


@each_version
def test_every_message_names_a_resource_and_not_one_of_its_parts(capture):
    names = {below_top(read_event(message)) for message in captured(capture)}

    assert names - WRITTEN in ({"/café x y"}, {"/café x+y"})


@each_version
def test_the_body_alone_says_what_the_headers_say(capture):
    for message in captured(capture):
        whole, body_only = read_event(message), read_event(Message({}, message.body))
        assert (body_only.path, body_only.types, body_only.actor) == (whole.path, whole.types, whole.actor)
        assert body_only.happened_at == pytest.approx(whole.happened_at, abs=0.002)


@each_version
def test_an_edited_description_is_an_event_on_its_binary(capture):
    events = [read_event(message) for message in captured(capture, "edit description")]

    assert {(below_top(event), event.types) for event in events} == {("/set/files/f", ("Update",))}
    assert False not in {event.is_binary for event in events}


@pytest.mark.parametrize(
    ("identifier", "path"),
    [("/q?x", "/q?x"), ("/100%20x", "/100%20x"), ("/a#part", "/a"), ("/a/#/part", "/a"), ("", "/"), ("/fcr:acl", "/")],
)
def test_an_identifier_is_text_and_not_a_url(identifier, path):
    event = read_event(Message({"org.fcrepo.jms.identifier": identifier, "org.fcrepo.jms.user": "null"}, b""))

    assert (event.path, event.actor) == (path, None)


def test_an_emoji_in_javas_utf8_is_recovered():
    body = b'{"object": {"id": "http://h/rest/\xed\xa0\xbd\xed\xb8\x80", "isPartOf": "http://h/rest"}}'

    assert read_event(Message({}, body)).path == "/😀"


@pytest.mark.parametrize(
    "body",
    [
        b"",
        b"\xff",
        b"[]",
        b"null",
        b'{"object": 1}',
        b'{"id": "urn:uuid:1"}',
        b'{"id": "http://h/rest/../x"}',
        b"[" * 100_000,
    ],
    ids=lambda body: repr(body[:30]),
)
def test_nonsense_is_unreadable(body):
    with pytest.raises(UnreadableMessage):
        read_event(Message({}, body))


def test_a_comment_in_slashes_is_not_taken_for_a_path():
    assert event_at_address("/a", []).path == "/a"
    with pytest.raises(UnreadableMessage, match="neither a message"):
        event_at_address("// exported 2023-04-02", [])
