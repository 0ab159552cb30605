import random

import pytest

from devtools.processes import wait_for
from fcrepo_lint.config.loading import validated
from fcrepo_lint.config.settings import BrokerSettings, Limits, Settings
from fcrepo_lint.events.broker import Connection
from fcrepo_lint.events.message import read_event
from fcrepo_lint.model import paths
from fcrepo_lint.model.vocabulary import PCDM, PCDMWORKS
from fcrepo_lint.service.check_urls import check_urls
from support.fake_fedora import BASE, FakeFedora
from support.histories import BEGINNING, KINDS_AT, LINKS, apply
from support.servers import on_every_fedora
from support.turtle import linter


def faults(base, top, **login):
    settings = validated(Settings, {"fedora": {"url": base, **login}}, None)
    verdicts = check_urls([base + top], settings, linter(), lambda *_: None, recursive=True)
    return sorted(
        (each.resource.removeprefix(base + top), each.rule) for verdict in verdicts for each in verdict.findings
    )


def write_for_real(site, fake, action, path, *arguments):
    """`fake` has just taken the same write."""
    if action == "create":
        kind = arguments[0]
        makers = {"binary": site.binary, "direct": lambda path: site.direct_container(path, path.rpartition("/")[0])}
        makers.get(
            kind, lambda path: site.container(path, "a pcdmworks:FileSet" if kind == "set" else "a pcdm:Object")
        )(path)
    elif action == "delete":
        site.delete(path)
    else:
        resource = fake.resources[path]
        statement = f"a <{arguments[0]}>" if action == "toggle_type" else f"<{arguments[0]}> {site.ref(arguments[1])}"
        is_added = arguments[0] in resource.types or arguments in resource.links
        (site.describe if resource.is_binary else site.edit)(path, **{"add" if is_added else "remove": statement})


def a_history():
    chance, places = random.Random(3), sorted(KINDS_AT)
    return [
        *BEGINNING,
        *(("toggle_type", chance.choice(places), chance.choice([PCDM.File, PCDMWORKS.FileSet])) for _ in range(6)),
        *(
            ("toggle_link", chance.choice(places), predicate, chance.choice(places))
            for predicate in [PCDM.hasFile, PCDM.fileOf] * 5
        ),
        *LINKS,
        ("toggle_link", "/a", PCDM.hasMember, "/b"),
        ("delete", "/b"),
        ("delete", "/a/files/y"),
    ]


def paths_with_events(site, connection):
    """Since the last call."""
    marker, heard = site.send_marker(), set()

    def has_heard_the_marker():
        messages = connection.receive(0.1)
        connection.acknowledge(messages)
        heard.update(read_event(message, [site.base], Limits()).path for message in messages)
        return marker in heard

    wait_for(has_heard_the_marker, lambda: "the marker's event", 60)
    return {path.removeprefix(site.under) or "/" for path in heard if paths.is_under(path, site.under)}


def rules_that_both_break(site, fake):
    real = faults(site.base, site.under, username="fedoraAdmin", password="fedoraAdmin")
    with pytest.MonkeyPatch.context() as patch:
        fake.install(patch)
        assert faults(BASE, "") == real
    return {rule for _, rule in real}


@on_every_fedora
def test_the_fake_gives_the_findings_and_the_events_that_the_real_one_does(site):
    fake, rules = FakeFedora(site.major), set()
    with Connection.open(BrokerSettings(url=site.fedora.broker_url), site.client_id) as connection:
        connection.subscribe()
        paths_with_events(site, connection)
        for write in a_history():
            if write[0] == "delete":
                rules |= rules_that_both_break(site, fake)
            if expected := set(apply(fake, write)):
                write_for_real(site, fake, *write)
                assert paths_with_events(site, connection) == expected, write

    assert len(rules | rules_that_both_break(site, fake)) >= 4
