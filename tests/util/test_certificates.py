"""Fedora, the broker, the sinks and the audit triplestore trust the same authorities, and give the same advice."""

import json
import socket
import ssl
from contextlib import ExitStack
from datetime import UTC, datetime

import pytest
import trustme
import urllib3
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from fcrepo_lint.config.settings import BrokerSettings, FedoraSettings
from fcrepo_lint.config.sinks import WebhookSettings
from fcrepo_lint.intake.broker import Connection
from fcrepo_lint.jobs.replay.audit import audited_resources
from fcrepo_lint.sinks.kinds import make_sink
from fcrepo_lint.sources.fedora.client import Client
from fcrepo_lint.util.errors import Failure
from support.notices import notice
from support.receiver import Receiver, Reply
from support.stomp_server import StompServer

NO_RESULTS = Reply(body=json.dumps({"results": {"bindings": []}}).encode())
WITH_CA_FILE = ["fedora", "broker", "sink"]
every_part = pytest.mark.parametrize("part", [*WITH_CA_FILE, "sparql"])


def connect(part, certificate, **settings):
    """Whether the server heard from us."""
    with ExitStack() as stack:
        if part == "broker":
            broker = stack.enter_context(StompServer(certificate=certificate))
            Connection.open(BrokerSettings(url=broker.url, **settings), None).close()
            return bool(broker.login)
        server = stack.enter_context(Receiver(lambda request: NO_RESULTS, certificate=certificate))
        if part == "fedora":
            Client(FedoraSettings(url=server.url, **settings), 1000).head("/")
        elif part == "sink":
            make_sink(WebhookSettings(type="webhook", url=server.url, **settings)).send([notice()])
        else:
            list(audited_resources(server.url, None, None))
        return bool(server.requests)


def complaint(part, certificate, **settings):
    with pytest.raises(Failure) as raised:
        connect(part, certificate, **settings)
    return str(raised.value)


def issue(folder, authority, name="127.0.0.1", **dates):
    authority.cert_pem.write_to_path(folder / "ca.pem")
    authority.issue_cert(name, **dates).private_key_and_cert_chain_pem.write_to_path(folder / "server.pem")
    return folder / "server.pem", str(folder / "ca.pem")


@every_part
@pytest.mark.parametrize("variable", ["SSL_CERT_FILE", "REQUESTS_CA_BUNDLE"])
def test_a_ca_that_the_machine_trusts_works_everywhere(part, variable, certificates, monkeypatch):
    monkeypatch.setenv(variable, certificates.ca)

    assert connect(part, certificates.pem)


def test_fedoras_host_name_may_end_in_a_dot(monkeypatch, tmp_path):
    certificate, ca = issue(tmp_path, trustme.CA(), name="fedora.test")
    look_up = socket.getaddrinfo
    monkeypatch.setattr(socket, "getaddrinfo", lambda host, *rest: look_up("127.0.0.1", *rest))
    with Receiver(certificate=certificate) as server:
        Client(FedoraSettings(url=f"https://fedora.test.:{server.port}", ca_file=ca), 1000).head("/")

    assert server.requests[0].headers["Host"] == f"fedora.test:{server.port}"


@every_part
def test_an_unknown_ca_is_refused(part, certificates):
    assert "add it to the system's trust store" in complaint(part, certificates.pem)


@pytest.mark.parametrize("part", WITH_CA_FILE)
def test_a_ca_file_is_the_only_authority(part, certificates, monkeypatch, tmp_path):
    monkeypatch.setenv("SSL_CERT_FILE", certificates.ca)
    _, other_ca = issue(tmp_path, trustme.CA())

    assert "certificate is not trusted" in complaint(part, certificates.pem, ca_file=other_ca)


@every_part
@pytest.mark.parametrize(
    ("flaw", "cure"),
    [
        ({"name": "example.org"}, "a name that the certificate holds"),
        ({"not_after": datetime(2020, 1, 1, tzinfo=UTC)}, "renew"),
    ],
)
def test_a_wrong_name_or_date_is_not_blamed_on_the_ca(part, flaw, cure, monkeypatch, tmp_path):
    server, ca = issue(tmp_path, trustme.CA(), **flaw)
    monkeypatch.setenv("SSL_CERT_FILE", ca)

    said = complaint(part, server)

    assert (cure in said, "ca_file" in said, "running" in said) == (True, False, False)


@pytest.mark.parametrize("part", WITH_CA_FILE)
def test_a_ca_file_that_holds_no_certificate_is_named(part, certificates, tmp_path):
    (tmp_path / "ca.der").write_bytes(b"0\x82")

    assert "ca_file holds no certificate" in complaint(part, certificates.pem, ca_file=str(tmp_path / "ca.der"))


def authority_without_key_usage():
    """What `openssl req -x509` makes."""
    key, name = ec.generate_private_key(ec.SECP256R1()), x509.Name.from_rfc4514_string("CN=Library")
    certificate = (
        x509.CertificateBuilder(
            name, name, key.public_key(), 1, datetime(2020, 1, 1, tzinfo=UTC), datetime(2099, 1, 1, tzinfo=UTC)
        )
        .add_extension(x509.BasicConstraints(ca=True, path_length=None), critical=True)
        .add_extension(x509.SubjectKeyIdentifier.from_public_key(key.public_key()), critical=False)
        .sign(key, hashes.SHA256())
    )
    pem = serialization.Encoding.PEM
    private = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    return trustme.CA.from_pem(certificate.public_bytes(pem), private)


@pytest.mark.parametrize("part", WITH_CA_FILE)
def test_a_ca_that_fails_the_strict_checks_has_to_be_issued_again(part, monkeypatch, tmp_path):
    def as_in_python_3_13(make):
        def strict(*arguments, **keywords):
            context = make(*arguments, **keywords)
            context.verify_flags |= ssl.VERIFY_X509_STRICT
            return context

        return strict

    for module, name in ((ssl, "create_default_context"), (urllib3.connection, "create_urllib3_context")):
        monkeypatch.setattr(module, name, as_in_python_3_13(getattr(module, name)))
    server, ca = issue(tmp_path, authority_without_key_usage())

    said = complaint(part, server, ca_file=ca)

    assert ("key usage" in said, "Python 3.13" in said, "ca_file" in said) == (True, True, False)
