"""A waiver silences what it names and nothing else, for as long as it lasts."""

import time
from dataclasses import replace

import pytest

from fcrepo_lint.model.findings import State
from fcrepo_lint.model.waivers import Waiver
from fcrepo_lint.service.announcer import Announcer
from fcrepo_lint.service.waiving import Waiving
from fcrepo_lint.store import findings
from support.notices import stored_finding

FINDINGS = [
    stored_finding("/maps", id="top"),
    stored_finding("/maps/1", id="below"),
    stored_finding("/maps/1", "FILE003", name="other", id="other-rule"),
    stored_finding("/mapsets/1", id="elsewhere"),
]
SCOPES = [
    ({"finding": "below"}, {"below"}),
    ({"rule": "SET001", "under": "/maps"}, {"top", "below"}),
    ({"rule": "FILE", "under": "/"}, {"other-rule"}),
]


def waiver(**fields):
    return Waiver(reason="Known.", created_at=0, **fields)


@pytest.fixture
def waiving(store):
    with store.writing() as db:
        findings.save(db, FINDINGS)
    return Waiving(store, Announcer([]))


def waived(store):
    with store.reading() as db:
        return {each.id for each in findings.matching(db, findings.Filter(states=[State.WAIVED]))}


@pytest.mark.parametrize(("scope", "covered"), SCOPES)
def test_a_waiver_covers_only_what_it_names_when_it_is_granted_and_at_later_checks(store, waiving, scope, covered):
    granted, count = waiving.grant(waiver(**scope))

    assert (waived(store), count) == (covered, len(covered))
    assert {each.id for each in FINDINGS if granted.covers(each, now=0)} == covered


def test_a_waiver_covers_nothing_from_the_moment_that_it_ends():
    ending = waiver(finding="top", until=10)

    assert [ending.covers(FINDINGS[0], now) for now in (9, 10)] == [True, False]


@pytest.mark.parametrize("state", [State.PENDING, State.RESOLVED])
def test_a_finding_that_is_not_open_is_not_opened_by_a_waiver_that_comes_and_goes(store, waiving, state):
    with store.writing() as db:
        findings.save(db, [replace(FINDINGS[0], state=state)])

    granted, count = waiving.grant(waiver(finding="top"))

    assert (count, waiving.end([granted])) == (0, 0)


def test_a_waiver_replaces_only_one_of_the_same_thing(waiving):
    for finding, until in [("top", None), ("below", None), ("top", later := time.time() + 3600)]:
        waiving.grant(waiver(finding=finding, until=until))

    assert [(each.finding, each.until) for each, _ in waiving.with_counts()] == [("below", None), ("top", later)]


def test_the_end_of_a_waiver_opens_what_no_other_covers(store, waiving):
    waiving.grant(waiver(finding="below"))
    waiving.grant(waiver(rule="SET001", under="/maps", until=time.time() - 1))

    assert (waiving.end_expired(), waived(store)) == (1, {"below"})
