"""Waiving and checking again from the page, and who may."""

import base64
import csv
import re
import time
from datetime import UTC, datetime

import pytest

from fcrepo_lint.model.findings import State
from fcrepo_lint.model.waivers import Waiver
from fcrepo_lint.store import waivers
from support.page import client_of, items, read, stock, words, write_book, write_page
from support.servers import on_both_databases

LOGIN = {"username": "ana", "password": "hunter2"}
PROXY = {"user_header": "X-Remote-User", "trusted_proxies": ["10.1.0.0/16"]}


class Person:
    def __init__(self, world, peer="127.0.0.1", user=None):
        self.client = client_of(world.pipeline)
        self.client.environ_base |= {
            "REMOTE_ADDR": peer,
            "HTTP_AUTHORIZATION": "Basic " + base64.b64encode(b"ana:hunter2").decode(),
            **({"HTTP_X_REMOTE_USER": user.encode().decode("latin-1")} if user else {}),
        }
        token = re.search(r'name="csrf_token" value="([^"]+)"', self.client.get("/work?path=/log").text)
        self.token = token and token[1]

    def post(self, route, headers=None, **fields):
        return self.client.post(route, data={"csrf_token": self.token} | fields, headers=headers)


@pytest.fixture
def world(simulate):
    return stock(simulate(server={"actions": True, **LOGIN}))


def ids(world, work):
    return [each.id for each in world.findings() if each.lineage.work.key == work]


def authors(world):
    with world.store.reading() as connection:
        return [each.author for each in waivers.every(connection)]


@on_both_databases
def test_a_selection_is_waived_shows_its_waiver_everywhere_and_is_not_new_when_that_ends(world):
    ana, today = Person(world), datetime.fromtimestamp(time.time(), UTC).date()

    answer = ana.post(
        "/waive", id=ids(world, "/chart"), reason="Blank <i>pages</i>", until=today, back="work?path=/chart"
    )

    assert (answer.status_code, answer.location) == (303, "work?path=/chart")
    assert "Waived 2 findings." in read(ana.client, "/work?path=/chart")
    for address in ("/work?path=/chart", "/findings?state=waived", "/resource?path=/sets/chart1", "/waivers"):
        assert "Blank <i>pages</i> Waived by ana on 15 Jan 2027, until 15 Jan 2027, 23:59 UTC." in read(
            ana.client, address
        )
    row, _ = csv.DictReader(ana.client.get("/findings.csv?state=waived").data.decode("utf-8-sig").splitlines())
    assert (row["waiver_author"], row["waiver_until"]) == ("ana", "2027-01-15T23:59:59.000Z")
    assert "Nothing to mend" not in read(ana.client, "/work?path=/chart")

    world.time.elapsed += 86400
    world.run_until_quiet()
    assert re.search(
        "Open again since .*, because its waiver ended", items(ana.client, "/work?path=/chart", "finding")[0]
    )
    assert "Open again: its waiver ended" in read(ana.client, "/resource?path=/sets/chart1")


def test_a_rule_is_waived_in_one_collection_until_the_waiver_is_removed(world):
    ana = Person(world)
    assert "3 open findings now, and any later" in read(ana.client, "/waive?rule=SET001&in=/diaries")

    answer = ana.post(
        "/waive", rule="SET001", reason="Known", until="9999-12-31", back="//else.example/", **{"in": "/diaries"}
    )
    assert answer.location == "waivers"
    assert world.faults() == ["SET001 /sets/chart1", "SET001 /sets/chart2", "WORK001 /notes"]

    assert "until 31 Dec 9999, 23:59 UTC" in read(ana.client, "/waivers")

    assert "It covers every SET001 finding in Diaries." in read(ana.client, "/work?path=/log")

    ana.post("/unwaive", waiver=1)
    assert "Removed the waiver. 3 findings opened again." in read(ana.client, "/waivers")
    assert world.faults(State.WAIVED) == []


def test_the_page_says_exactly_what_a_waiver_covers(world):
    write_page(world, "sound1", "Page 1", has_file=False)
    world.work()
    ana, pending = Person(world), [each.id for each in world.findings(State.PENDING) if each.rule == "SET001"]
    ana.post("/waive", id=pending, reason="Known")
    assert "1 finding that is not open now will be waived if it opens." in read(ana.client, "/waivers")

    narrow = Waiver(rule="SET001", within="/maps", under="/sets/chart1", reason="x", created_at=time.time())
    world.waiver_recorder.grant(narrow)
    for address in ("/waivers", "/work?path=/chart"):
        assert "in Maps under /sets/chart1" in read(ana.client, address)


def test_a_mistake_in_the_form_is_explained_and_waives_nothing(world):
    ana, good = Person(world), {"id": ids(world, "/log"), "reason": "Kept as typed"}
    mistakes = [
        ({"reason": " "}, "Give a reason"),
        ({"reason": "x" * 10_000}, "at most 1,000 characters"),
        ({"until": "2001-01-01"}, "Give today or a later day"),
        ({"until": "soon"}, "Give today or a later day"),
        ({"id": []}, "tick the findings"),
        ({"id": [*good["id"], "none"]}, "no longer there"),
        ({"rule": "SET001"}, "Choose a rule that is on, and a work or collection"),
    ]

    for fields, advice in mistakes:
        answer = ana.post("/waive", **(good | fields))
        assert (answer.status_code // 100, advice in words(answer.text)) == (4, True)
    assert "Kept as typed" in ana.post("/waive", **good, until="soon").text
    assert authors(world) == []


@on_both_databases
def test_checking_again_sees_changes_that_sent_no_event(world):
    write_page(world, "notes2", "Page 2", has_file=True, is_announced=False)
    world.fedora.resources["/scans/notes1"].size = 0
    write_page(world, "notes4", "Page 4", has_file=True, is_announced=False)
    world.fedora.resources["/scans/notes4"].size = 0
    write_page(world, "log1", "Page 1", has_file=True, is_announced=False)
    ana = Person(world)

    assert ana.post("/recheck", path="/notes").location == "work?path=/notes"
    assert re.search("8 resources will be checked again.*waiting for a check", read(ana.client, "/work?path=/notes"))
    world.run_until_quiet()

    assert [each for each in world.faults() if "chart" not in each] == [
        "FILE009 /scans/notes1",
        "FILE009 /scans/notes4",
        "SET001 /sets/log1",
        "WORK001 /notes",
    ]


def test_checking_again_ends_where_membership_loops_and_queues_what_is_known_while_fedora_is_down(world):
    write_book(world, "one", "One", "maps", pages=1, more="<> pcdm:hasMember <two> .")
    write_book(world, "two", "Two", "maps", pages=1, more="<> pcdm:hasMember <one> .")
    world.run_until_quiet()
    ana = Person(world)

    for failing, warning in (({}, False), ({"/one": 500}, True)):
        world.fedora.failing = failing
        ana.post("/recheck", path="/one")
        shown = read(ana.client, "/work?path=/one")
        assert ("6 resources will be checked again" in shown, "may be missing" in shown) == (True, warning)


def test_a_post_needs_our_token_and_must_not_come_from_another_site(world):
    world.restart(links={"page": "https://lint.example/behind/a/path"})
    ana, stranger = Person(world), Person(world)
    answers = [
        ({}, {}, 303),
        ({"Origin": "http://localhost"}, {}, 303),
        ({"Origin": "https://lint.example"}, {}, 303),
        ({"Origin": "null", "Sec-Fetch-Site": "same-origin"}, {}, 303),
        ({"Origin": "null"}, {}, 403),
        ({"Origin": "https://else.example"}, {}, 403),
        ({"Origin": "http://localhost:8080"}, {}, 403),
        ({"Sec-Fetch-Site": "same-site"}, {}, 403),
        ({"Sec-Fetch-Site": "cross-site"}, {}, 403),
        ({}, {"csrf_token": ""}, 403),
        ({}, {"csrf_token": stranger.token}, 403),
    ]

    for headers, fields, status in answers:
        assert ana.post("/unwaive", headers, waiver=9, **fields).status_code == status, (headers, fields)
    for route in ("/waive", "/recheck"):
        assert ana.post(route, csrf_token="", id=ids(world, "/log"), reason="x", path="/log").status_code == 403
    assert [ana.client.get(route).status_code for route in ("/unwaive?waiver=1", "/recheck?path=/log")] == [405, 405]
    assert (authors(world), world.query("select path from inbox")) == ([], [])


def test_a_form_outlives_a_restart(world):
    ana = Person(world)
    world.restart()
    ana.client.application = client_of(world.pipeline).application

    assert ana.post("/waive", id=ids(world, "/log"), reason="x").status_code == 303


def test_the_user_header_counts_only_from_a_trusted_proxy_and_actors_narrows_who_may(world):
    def author(**who):
        """With a token that is good, so that only the person decides."""
        person = Person(world, "10.1.2.3", "Zoë")
        person.client.environ_base = Person(world, **who).client.environ_base | {"HTTP_X_FORWARDED_FOR": "10.1.2.3"}
        answer = person.post("/waive", id=wanted, reason="x")
        return authors(world)[-1] if answer.status_code == 303 else answer.status_code

    wanted = ids(world, "/log")
    world.restart(server=PROXY)
    assert [author(), author(user="boss"), author(peer="::ffff:10.1.0.9", user="boss")] == ["ana", 403, "boss"]

    world.restart(server={"username": None, "password": None, "actors": ["Zoë"]})
    assert author(peer="10.1.2.3", user="Zoë") == "Zoë"
    refused = [
        {"user": "Zoë"},
        {"peer": "10.2.0.1", "user": "Zoë"},
        {"peer": "10.1.2.3"},
        {"peer": "10.1.2.3", "user": "bo"},
    ]
    assert [author(**who) for who in refused] == [403] * 4
    assert "Waive" not in read(Person(world, "10.1.2.3", "bo").client, "/work?path=/notes").replace("Waivers", "")


def test_actions_are_off_unless_they_are_turned_on(simulate):
    world = stock(simulate(server=LOGIN))
    ana = Person(world)

    assert ana.token is None
    assert [ana.post(route).status_code for route in ("/waive", "/unwaive", "/recheck")] == [403] * 3
    assert "Set-Cookie" not in ana.client.get("/work?path=/log").headers


@pytest.mark.parametrize(
    ("table", "advice"),
    [
        ('actions = true\nuser_header = "X-User"', "cannot tell who is acting"),
        ('trusted_proxies = ["proxy.example"]', "give an address or a CIDR"),
    ],
)
def test_the_worker_does_not_start_unless_it_can_tell_who_acts(cli, tmp_path, table, advice):
    (tmp_path / "fcrepo-lint.toml").write_text(f"[server]\n{table}")

    result = cli("run")

    assert (result.returncode, advice in result.stderr) == (2, True)
