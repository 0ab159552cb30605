"""Embedded descriptions are whole or unused, and a wide container's come in one request."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fcrepo_lint.config.settings import FedoraSettings
from fcrepo_lint.rdf.vocabulary import PCDM
from fcrepo_lint.sources.fedora.addresses import Addresses
from fcrepo_lint.sources.fedora.embedding import Allowance, Embedding
from fcrepo_lint.util.errors import Unavailable
from support.fake_fedora import BASE

SUBJECTS = {"/a": "/a", "/a#part": "/a", "/a/fcr:metadata": "/a", "/ab": "/ab", "/a/b": "/a/b", "/a%20b": None}
LINE = f'<{BASE}/a> <urn:p> "x" .\n'.encode()


def sorted_lines(*chunks, size=10_000, seconds=math.inf):
    embedding = Embedding(Addresses(FedoraSettings(url=BASE)), size, seconds)
    assert list(embedding.body_filter(iter(chunks))) == []
    return dict(embedding.lines)


@given(st.lists(st.sampled_from(list(SUBJECTS)), max_size=12), st.integers(1, 200))
def test_each_resource_gets_its_own_lines_however_they_are_mixed_and_cut(subjects, chunk):
    lines = [f'<{BASE}{each}> <urn:p> "{at} > # . <{BASE}/ab>" .\n'.encode() for at, each in enumerate(subjects)]
    body = b"".join(lines)

    found = sorted_lines(*(body[at : at + chunk] for at in range(0, len(body), chunk)))

    assert found == {
        path: b"".join(line for line, each in zip(lines, subjects, strict=True) if SUBJECTS[each] == path)
        for path in set(map(SUBJECTS.get, subjects)) - {None}
    }


@pytest.mark.parametrize(
    "rest",
    [LINE[:-9], b"<html>An error</html>\n", LINE.replace(b"/a>", b"/\\u0061>")],
    ids=["cut short", "error page", "escaped name"],
)
def test_none_is_used_if_a_line_may_belong_to_any(rest):
    with pytest.raises(Unavailable):
        sorted_lines(LINE, rest)


def test_only_a_child_with_a_blank_node_is_fetched_on_its_own(simulate):
    world = simulate(timing={"confirm": 0})
    for name in "abc":
        world.fedora.create(f"/{name}", "object")
    world.fedora.put("/b", f"<> <{PCDM.hasMember}> [ a <{PCDM.File}> ] .")

    world.backfill()

    assert [name for name in "abc" if ("GET", f"{BASE}/{name}") in world.fedora.requests] == ["b"]
    assert [each.id for each in world.findings()] == [each.id for each in world.fresh_check()] != []


@pytest.mark.parametrize("limit", [{"size": 2 * len(LINE) - 1}, {"seconds": -1}])
def test_an_answer_past_its_allowance_is_given_up(limit):
    assert sorted_lines(LINE, LINE, size=2 * len(LINE)) == {"/a": 2 * LINE}
    with pytest.raises(Unavailable, match="too large, or too slow"):
        sorted_lines(LINE, LINE, **limit)


@pytest.fixture
def crawl_box(simulate, monkeypatch):
    """Of 40 children, where 10 are the most for a narrow container. Gives how many were fetched on their own."""

    def crawl(*, most=40, size=1 << 20, under="/box", is_sweep=False, **fedora):
        monkeypatch.setattr("fcrepo_lint.checking.inspector.NARROW", Allowance(10, 1 << 20, math.inf))
        monkeypatch.setattr("fcrepo_lint.checking.inspector.WIDE", Allowance(most, size, 10))
        world = simulate(fedora=fedora, timing={"confirm": 0})
        world.fedora.create("/box", "plain")
        for number in range(40):
            world.fedora.create(f"{under}/{number}", "set" if number == 7 else "object")
        if is_sweep:
            world.inspector.repository = world.inspector.repository.slowed(1e9)

        job = world.backfill("/box")

        assert (job.checked, world.faults()) == (41, [f"SET001 {under}/7"])
        return sum(("GET", f"{BASE}{under}/{number}") in world.fedora.requests for number in range(40))

    return crawl


@pytest.mark.parametrize("under", ["/box", "/box/ab/cd"])
def test_of_a_wide_containers_children_only_the_faulty_one_is_fetched_on_its_own(crawl_box, under):
    assert crawl_box(under=under) == 1


@pytest.mark.parametrize(
    "hindrance", [{"most": 39}, {"size": 1000}, {"embed": False}, {"max_requests_per_second": 1e9}, {"is_sweep": True}]
)
def test_otherwise_each_is_fetched_on_its_own(crawl_box, hindrance):
    assert crawl_box(**hindrance) == 40
