"""On a real Fedora, a site's shapes give the answers that pyshacl gives on the whole graph."""

from functools import cache
from pathlib import Path

import pytest
import rdflib

from devtools.depositor import Depositor
from devtools.fedora import LOGIN
from fcrepo_lint.actions.check_urls import check_urls
from fcrepo_lint.config.loading import validated
from fcrepo_lint.config.settings import RulesSettings, Settings
from fcrepo_lint.lint.linter import Linter
from fcrepo_lint.util.errors import Failure
from support.servers import on_one_fedora
from support.shacl_core import PREFIXES, RESOURCES, SHAPES, by_pyshacl, by_rule, shapes_text, with_iris


def deposit(fedora, under, resources):
    depositor = Depositor(fedora.url, fedora.major, under)
    depositor.container("")
    for name, body in resources.items():
        turtle = f"{PREFIXES} <> {with_iris(body, depositor.url('/'))} ."
        depositor.request("PUT", f"/{name}", data=turtle.encode(), headers={"Content-Type": "text/turtle"})
    return depositor


def check(fedora, urls, shapes, folder):
    (folder / "site.ttl").write_text(shapes)
    settings = validated(Settings, {"fedora": {"url": fedora.url, "username": LOGIN[0], "password": LOGIN[1]}}, None)
    linter = Linter(RulesSettings(shapes=[folder / "site.ttl"]))
    return list(check_urls(urls, settings, linter, lambda *_: None, recursive=False))


@cache
def answers(fedora, folder):
    """pyshacl's and the product's, from one deposit."""
    depositor = deposit(fedora, "/shacl-core", RESOURCES)
    base, whole = depositor.url("/"), rdflib.Graph()
    for name in RESOURCES:
        whole.parse(data=depositor.request("GET", f"/{name}", headers={"Accept": "text/turtle"}).text)
    verdicts = check(fedora, [base + name for name in RESOURCES], shapes_text(base), folder)
    assert [str(each) for each in verdicts if isinstance(each, Failure)] == []
    findings = [finding for verdict in verdicts for finding in verdict.findings]
    return by_pyshacl(whole, shapes_text(base), advanced=True), by_rule(findings)


@on_one_fedora
@pytest.mark.parametrize("rule", SHAPES)
def test_each_constraint_path_and_target_agrees_with_pyshacl(fedora, tmp_path_factory, rule):
    expected, found = (each[rule] for each in answers(fedora, tmp_path_factory.getbasetemp()))

    assert found == expected != set()


@on_one_fedora
def test_what_is_gone_unknown_or_cannot_be_asked_is_told_apart(fedora, tmp_path):
    resources = {
        "e": "a :Map",
        "a": "a :Item ; :note <#n> . <#n> :about {e}, <http://elsewhere.example/x>",
        "b": "a :Numbered ; :id 'one'",
    }
    depositor = deposit(fedora, "/shacl-edges", resources)
    depositor.delete("/e")
    shapes = f"""{PREFIXES}
        :About sh:targetClass :Item ;
          sh:property [ sh:path ( :note :about ) ; sh:class :Map ; sh:message "{{?value}} {{?absence}}." ] .
        :Unique sh:targetClass :Numbered ; sh:property [ sh:path ( :id [ sh:inversePath :id ] ) ; sh:maxCount 1 ] ."""

    (verdict,), (failure,) = (check(fedora, [depositor.url(path)], shapes, tmp_path) for path in ("/a", "/b"))

    assert [finding.message for finding in verdict.findings] == ["/shacl-edges/e has been deleted."]
    assert isinstance(failure, Failure)
    assert "The rule Unique cannot judge it" in str(failure)


@on_one_fedora
def test_the_stray_example_follows_a_valkyrie_works_order(site):
    stray = Path(__file__).parents[2] / "examples" / "stray.ttl"
    site.start(rules={"profile": "valkyrie", "shapes": [str(stray)], "select": ["Stray"]})
    site.container("/page", "<info:fedora/fedora-system:def/model#hasModel> 'Hyrax::FileSet'")
    assert site.new_notices() == ["opened Stray /page"]

    proxy = f"<#p> <http://www.openarchives.org/ore/terms/proxyFor> {site.ref('/page')}"
    site.container("/work", f"<http://www.iana.org/assignments/relation/first> <#p> . {proxy}")
    assert site.new_notices() == ["resolved Stray /page"]

    site.edit("/work", remove=f"dcterms:title 'none' . {proxy}")
    assert site.new_notices() == ["opened Stray /page"]
