import pytest
import requests
from structlog.testing import capture_logs

from devtools.processes import wait_for
from fcrepo_lint.store import outbox
from support.delivery import Delivery
from support.notices import stored_finding
from support.receiver import Receiver, Reply
from support.servers import LocalOpenSearch

pytestmark = [pytest.mark.servers, pytest.mark.xdist_group("opensearch"), pytest.mark.usefixtures("servers")]


@pytest.fixture(scope="module")
def opensearch(open_folder):
    with LocalOpenSearch(open_folder / "opensearch") as server:
        yield server


def documents(opensearch, index):
    requests.post(f"{opensearch.url}/{index}/_refresh", timeout=60)
    hits = requests.get(f"{opensearch.url}/{index}/_search?size=10000", timeout=60).json()["hits"]["hits"]
    return {hit["_id"]: {key: value for key, value in hit["_source"].items() if key != "@timestamp"} for hit in hits}


def test_a_restart_in_mid_delivery_loses_nothing_and_doubles_nothing(store, opensearch):
    bulks = []

    def relay(request):
        """OpenSearch takes the second batch, and dies before the sink hears so."""
        try:
            answer = requests.request(
                request.method,
                opensearch.url + request.path,
                data=request.body,
                headers=dict(request.headers),
                timeout=60,
            )
        except requests.RequestException:
            return None
        if request.path.endswith("_bulk"):
            bulks.append(answer.text)
            if len(bulks) == 2:
                opensearch.process.kill()
                return None
        return Reply(answer.status_code, answer.content)

    with (
        Receiver(relay) as front,
        Delivery(store, {"type": "opensearch", "url": front.url, "timeout": "60s"}) as delivery,
    ):
        sent = delivery.announce(*(stored_finding(f"/{number}") for number in range(1800)))
        opensearch.process.wait(120)
        opensearch.start()
        delivery.drain(180)

    assert documents(opensearch, "fcrepo-lint") == {notice["id"]: notice for notice in sent}
    assert any('"status":409' in bulk for bulk in bulks)


def test_a_first_title_that_looks_like_a_date_spoils_no_later_one(store, opensearch):
    with Delivery(store, {"type": "opensearch", "url": opensearch.url, "index": "titles"}) as delivery:
        delivery.announce(
            stored_finding(title="2020-01-01", value="2020-01-01"), stored_finding(title="Cover", value="jpeg")
        )
        delivery.drain()

    assert len(documents(opensearch, "titles")) == 2


def test_an_item_that_is_refused_is_set_aside_and_the_rest_go_in(store, opensearch):
    numbers_only = {"mappings": {"properties": {"data": {"properties": {"value": {"type": "long"}}}}}}
    requests.put(f"{opensearch.url}/strict", json=numbers_only, timeout=60).raise_for_status()

    with Delivery(store, {"type": "opensearch", "url": opensearch.url, "index": "strict"}) as delivery:
        delivery.announce(*(stored_finding(value=value) for value in ["1", "2", "jpeg", "4", "5"]))
        delivery.drain()

    assert sorted(document["data"]["value"] for document in documents(opensearch, "strict").values()) == [
        "1",
        "2",
        "4",
        "5",
    ]
    assert delivery.depths(outbox.SET_ASIDE) == {"opensearch": 1}


@pytest.mark.parametrize(
    ("index", "shut", "reopen"),
    [
        ("closed", ("POST", "_close", None), ("POST", "_open", None)),
        (
            "blocked",
            ("PUT", "_settings", {"index.blocks.write": True}),
            ("PUT", "_settings", {"index.blocks.write": False}),
        ),
    ],
)
def test_an_index_that_takes_no_writes_keeps_its_notices(store, opensearch, index, shut, reopen):
    def ask(method, below, body):
        requests.request(method, f"{opensearch.url}/{index}/{below}", json=body, timeout=60).raise_for_status()

    ask("PUT", "", {"settings": {"number_of_replicas": 0}})
    ask(*shut)
    with (
        capture_logs() as logs,
        Delivery(store, {"type": "opensearch", "url": opensearch.url, "index": index}) as delivery,
    ):
        delivery.announce(stored_finding())
        assert "takes no writes" in wait_for(lambda: logs, "a complaint")[0]["reason"]
        ask(*reopen)
        delivery.drain()

    assert len(documents(opensearch, index)) == 1
