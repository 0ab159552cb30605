"""The site shapes in examples/ for access controls and embargoes."""

from datetime import UTC, datetime
from pathlib import Path

import pytest
from rdflib.plugins.sparql.sparql import QueryContext

from support.books import MODEL

EXAMPLES = Path(__file__).parents[2] / "examples"
ACL, HYDRA_ACL = "http://www.w3.org/ns/auth/acl#", "http://projecthydra.org/ns/auth/acl#"
UNMAPPED = "http://example.com/predicate/"
DAY = 86400


def watching(simulate, shapes, profile, major=6):
    return simulate(major, rules={"profile": profile, "shapes": [str(EXAMPLES / shapes)], "select": ["SITE"]})


def news(world):
    world.run_until_quiet()
    notices, world.heard = sorted(world.notices()), {}
    return notices


@pytest.mark.parametrize(("shapes", "code"), [("access-control.ttl", "SITE002"), ("embargo.ttl", "SITE003")])
def test_its_own_examples_hold(cli, shapes, code):
    result = cli("rules", code, "--test", "--shapes", EXAMPLES / shapes)

    assert (result.returncode, result.stdout) == (0, "Tried the examples of 1 rule: none failed.\n")


@pytest.mark.parametrize("major", [4, 6])
def test_active_fedora_names_an_access_control_which_may_be_deleted(simulate, major):
    world = watching(simulate, "access-control.ttl", "hyrax", major)
    world.write("put", "/acl", f'<> {MODEL} "Hydra::AccessControl" .')
    world.write("put", "/book", f"<> a hydra:Work ; <{ACL}accessControl> <acl> .")
    world.write("put", "/page", "<> a hydra:FileSet .")
    world.write("put", "/permission", f'<> {MODEL} "Hydra::AccessControls::Permission" ; <{ACL}accessTo> <page> .')
    assert news(world) == ["opened SITE002 /page"]

    world.write("put", "/page", f"<> a hydra:FileSet ; <{ACL}accessControl> <acl> .")
    assert news(world) == ["resolved SITE002 /page"]

    world.write("delete", "/acl")
    assert news(world) == ["opened SITE002 /book", "opened SITE002 /page"]


def test_in_valkyrie_the_access_control_names_the_work(simulate):
    world = watching(simulate, "access-control.ttl", "valkyrie")
    world.write("put", "/book", "<> dcterms:isPartOf <admin> .")
    assert news(world) == ["opened SITE002 /book"]

    world.write("put", "/acl", f'<> {MODEL} "Hyrax::AccessControl" ; <{ACL}accessTo> <book> .')
    assert news(world) == ["resolved SITE002 /book"]

    world.write("delete", "/acl")
    assert news(world) == ["opened SITE002 /book"]


@pytest.mark.parametrize(
    ("profile", "link", "date", "datatype"),
    [
        ("hyrax", f"{HYDRA_ACL}hasEmbargo", f"{HYDRA_ACL}embargoReleaseDate", "xsd:dateTime"),
        ("valkyrie", f"{UNMAPPED}embargo_id", f"{UNMAPPED}embargo_release_date", f"<{UNMAPPED}valkyrie_datetime>"),
    ],
)
def test_an_embargo_that_time_alone_has_ended_is_found_by_the_next_full_sweep(
    simulate, monkeypatch, profile, link, date, datatype
):
    world = watching(simulate, "embargo.ttl", profile)
    now = property(lambda _: datetime.fromtimestamp(world.time.true_time(), UTC))
    monkeypatch.setattr(QueryContext, "now", now)
    today = now.fget(None).date()
    world.write("put", "/embargo", f'<> <{date}> "{today}T00:00:00+00:00"^^{datatype} .')
    world.write("put", "/thesis", f"<> a hydra:Work ; <{link}> <embargo> .")
    world.time.elapsed += 3600
    world.sweep()
    assert news(world) == []

    world.time.elapsed += 7 * DAY
    world.sweep()
    assert news(world) == ["opened SITE003 /thesis"]
    assert world.findings()[0].message == f"Its embargo ended on {today}, but has not been lifted."

    world.write("put", "/embargo", "<> dcterms:description 'Lifted' .")
    assert news(world) == ["resolved SITE003 /thesis"]
