"""What `status`, the page and `doctor` say when a part cannot be used. The reasons come from the real clients."""

import pytest

from devtools.processes import free_port
from fcrepo_lint.config.settings import BrokerSettings, FedoraSettings, Limits, StoreSettings
from fcrepo_lint.config.sinks import FileSinkSettings, WebhookSettings
from fcrepo_lint.intake.broker import Connection
from fcrepo_lint.sinks.kinds import make_sink
from fcrepo_lint.sources.fedora.repository import Repository
from fcrepo_lint.store.database import Store, StoreDown
from fcrepo_lint.util.errors import Failure
from fcrepo_lint.util.outage_summary import summarize_outage
from support.notices import notice
from support.receiver import Receiver, Reply
from support.stomp_server import StompServer

LOGIN = {"username": "lint", "password": "wrong"}


def reason(attempt, *arguments):
    with pytest.raises(Failure) as raised:
        attempt(*arguments)
    return str(raised.value)


def from_fedora(url, **login):
    return reason(Repository.for_probing(FedoraSettings(url=url, **login), Limits(), 10).verify)


def from_broker(*urls):
    return reason(Connection.open, BrokerSettings(url=list(urls), **LOGIN), None)


def from_sink(url):
    return reason(make_sink(WebhookSettings(type="webhook", url=url)).send, [notice()])


@pytest.mark.parametrize(
    ("status", "trouble"),
    [
        (401, "The worker's login was refused by {}."),
        (403, "The worker's login lacks a permission that it needs for {}."),
        (404, "The worker cannot use {}; its log says why."),
        (503, "The worker cannot reach {}."),
    ],
)
def test_an_answer_is_told_apart_from_no_answer(receiver, status, trouble):
    receiver.answer = lambda request: Reply(status)

    assert summarize_outage("fedora", from_fedora(receiver.url, **LOGIN)) == trouble.format("Fedora")
    assert summarize_outage("sink maps", from_sink(receiver.url)) == trouble.format("the sink maps")


def test_a_missing_login_is_told_apart_from_a_wrong_one(receiver):
    receiver.answer = lambda request: Reply(401)

    assert summarize_outage("fedora", from_fedora(receiver.url)) == "The worker needs a login for Fedora."


def test_a_closed_port_cannot_be_reached():
    address = f"127.0.0.1:{free_port()}"

    assert summarize_outage("fedora", from_fedora(f"http://{address}")) == "The worker cannot reach Fedora."
    assert summarize_outage("broker", from_broker(f"stomp://{address}")) == "The worker cannot reach the broker."
    assert summarize_outage("sink maps", from_sink(f"http://{address}")) == "The worker cannot reach the sink maps."


def test_a_broker_that_refuses_the_login_outweighs_one_that_is_down():
    with StompServer(b"ERROR\nmessage:User name [lint] or password is invalid.\n\n\0") as broker:
        said = from_broker(f"stomp://127.0.0.1:{free_port()}", broker.url)

    assert summarize_outage("broker", said) == "The worker's login was refused by the broker."


def test_a_broker_that_hangs_up_on_every_login_may_be_refusing_it():
    with StompServer(None) as broker:
        said = from_broker(broker.url)

    assert "broker.password" in said
    assert summarize_outage("broker", said).startswith("The worker cannot use the broker")


def test_an_untrusted_certificate_is_named(certificates):
    with Receiver(certificate=certificates.pem) as server:
        said = from_fedora(server.url)

    assert summarize_outage("fedora", said) == "The worker does not trust the certificate of Fedora."


def test_a_file_that_cannot_be_written_is_not_out_of_reach(tmp_path):
    said = reason(make_sink(FileSinkSettings(type="file", path=tmp_path)).send, [notice()])

    assert summarize_outage("sink file", said).startswith("The worker cannot use the sink file")


def test_fedora_is_not_blamed_when_its_check_fails_on_the_store(tmp_path):
    said = reason(Store(StoreSettings(url=f"sqlite:///{tmp_path}/no/folder.db")).ping)

    assert summarize_outage("fedora", said).startswith("The worker cannot use the store")


@pytest.mark.servers
@pytest.mark.xdist_group("postgresql")
@pytest.mark.parametrize("has_a_closed_address", [False, True])
def test_postgresql_refusing_the_password_is_named_and_not_waited_for(postgres, has_a_closed_address):
    address, _, database = postgres.new_database().partition("@")[2].partition("/")
    # As when localhost has two addresses, and the server listens on the first.
    hosts = f"host={address}" + f"&host=127.0.0.1:{free_port()}" * has_a_closed_address

    with pytest.raises(StoreDown, match="refused the login; check the user and the password in store") as raised:
        Store.open(StoreSettings(url=f"postgresql://lint:wrong@/{database}?{hosts}"))

    assert not raised.value.may_pass
    assert summarize_outage("store", str(raised.value)) == "The worker's login was refused by the store."
