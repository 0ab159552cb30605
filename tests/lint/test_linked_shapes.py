"""Where a site's shapes meet what pyshacl has no notion of: the unknown, the gone, the view's facts, and limits."""

from dataclasses import replace
from pathlib import Path

import pytest

from fcrepo_lint.model.source import MISSING
from fcrepo_lint.rdf import graphs
from fcrepo_lint.rdf.parsing import parse_rdf
from fcrepo_lint.sources.files.source import FileSource
from fcrepo_lint.util.errors import Failure, Unavailable
from support.shacl_core import PREFIXES
from support.turtle import BASE, FILE, codes, lint, linter

STRAY = Path(__file__).parents[2] / "examples" / "stray.ttl"
TITLED = "[ sh:property [ sh:path :title ; sh:minCount 1 ] ]"
ELSEWHERE = "<http://elsewhere.example/x>"


@pytest.fixture
def site(tmp_path):
    """Settings with a rule :R, on each :Item."""

    def write(constraints, target="sh:targetClass :Item"):
        (tmp_path / "site.ttl").write_text(f"@base <{BASE}> . {PREFIXES} :R {target} ; {constraints} .")
        return {"shapes": [tmp_path / "site.ttl"]}

    return write


def blamed(data, settings):
    return sorted({each.removesuffix(" R") for each in codes(PREFIXES + data, **settings) if each.endswith(" R")})


def messages(data, settings):
    return [finding.message.replace(BASE, "") for finding in lint(PREFIXES + data, **settings)]


def query(body):
    return f"sh:sparql [ sh:select '''PREFIX : <http://site.example/> SELECT $this ?value {{ {body} }}''' ]"


@pytest.mark.parametrize(
    "constraint",
    [
        f"sh:path :part ; sh:node {TITLED}",
        "sh:path :part ; sh:property [ sh:path :title ; sh:minCount 1 ]",
        "sh:path :part ; sh:not [ sh:not [ sh:class :Book ] ]",
        "sh:path :part ; sh:not [ sh:closed true ; sh:ignoredProperties ( rdf:type ) ]",
        f"sh:path :part ; sh:xone ( {TITLED} [ sh:class :Book ] )",
        "sh:path :part ; sh:qualifiedValueShape [ sh:class :Book ] ; sh:qualifiedMinCount 1",
        "sh:path :part ; sh:qualifiedValueShape [ sh:not [ sh:class :Book ] ] ; sh:qualifiedMaxCount 0",
        "sh:path ( :part :title ) ; sh:minCount 1",
        "sh:path ( :part :title ) ; sh:equals :title",
        "sh:path ( :part rdf:type ) ; sh:hasValue :Book",
        "sh:path [ sh:oneOrMorePath :part ] ; sh:hasValue <top>",
        query("$this :part ?value FILTER NOT EXISTS { ?value :title ?title }"),
        query("FILTER NOT EXISTS { $this :part/a :Book }"),
    ],
)
def test_an_unknown_target_is_never_a_finding(site, constraint):
    data = (
        f"<known> a :Item ; :title 't' ; :part <m> . <m> a :Map . <unsure> a :Item ; :title 't' ; :part {ELSEWHERE} ."
    )

    assert blamed(data, site(constraint)) == ["known"]


@pytest.mark.parametrize(
    "constraint",
    [
        f"sh:path :part ; sh:node {TITLED}",
        "sh:path :part ; sh:qualifiedValueShape [ sh:class :Book ] ; sh:qualifiedMinCount 2",
        "sh:path :part ; sh:qualifiedValueShape [ sh:class :Map ] ; sh:qualifiedMaxCount 0",
        "sh:path ( :part rdf:type ) ; sh:maxCount 0",
        query("$this :part ?value . ?value a :Map"),
        query("$this :part ?value FILTER NOT EXISTS { ?value :title ?title }"),
    ],
)
def test_an_unknown_target_hides_no_fault_that_is_certain(site, constraint):
    assert blamed(f"<a> a :Item ; :part <m>, {ELSEWHERE} . <m> a :Map .", site(constraint)) == ["a"]


@pytest.mark.parametrize("node", ["[]", "<a#n>", "<b#n>", "'text'"])
def test_what_cannot_lie_elsewhere_is_not_unknown(site, node):
    assert blamed(f"<a> a :Item ; :part {node} . <b> a :Map .", site("sh:path :part ; sh:class :Map")) == ["a"]


def test_subclasses_count_from_the_shapes_and_from_the_checked_files(site, tmp_path):
    (tmp_path / "classes.ttl").write_text(f"{PREFIXES} :Book rdfs:subClassOf :Item .")
    settings = site("sh:path :part ; sh:class :Item")
    settings["shapes"].append(tmp_path / "classes.ttl")
    data = "<a> a :Atlas ; :part <b> . <b> a :Atlas ; :part <m> . <m> a :Map ."

    assert codes(PREFIXES + data, PREFIXES + ":Atlas rdfs:subClassOf :Book .", **settings) == ["b R"]


@pytest.mark.parametrize(("switch", "expected"), [("true", ["a"]), ("'1'^^xsd:boolean", []), ("false", [])])
@pytest.mark.parametrize("constraint", ["sh:path :title ; sh:uniqueLang", "sh:closed"])
def test_only_true_turns_a_constraint_on(site, constraint, switch, expected):
    assert blamed("<a> a :Item ; :title 'x'@en, 'y'@en .", site(f"{constraint} {switch}")) == expected


def test_a_deactivated_rule_finds_nothing(site):
    assert blamed("<a> a :Item .", site("sh:deactivated true ; sh:path :title ; sh:minCount 1")) == []


@pytest.mark.parametrize("target", ["<m>", "<m#n>"])
def test_a_link_from_a_hash_node_shows_what_is_gone(site, target):
    settings = site("sh:path ( :note :about ) ; sh:not [ sh:class view:Gone ] ; sh:message 'It {?absence}.'")
    data = f"<a> a :Item ; :note <a#n> . <a#n> :about {target} . <m> a"

    assert messages(f"{data} fedora:Tombstone .", settings) == ["It has been deleted."]
    assert messages(f"{data} :Map .", settings) == []


def test_an_inverted_sequence_is_followed_from_its_end(site):
    settings = site("sh:path [ sh:inversePath ( :p :q ) ] ; sh:minCount 1")
    data = "<a> a :Item . <b> a :Item . <x> :p <y> ; :q <z> . <y> :q <a> . <z> :p <b> ."

    assert blamed(data, settings) == ["b"]


def test_files_can_say_what_else_has_a_value(site):
    data = "<a> a :Item ; :id 'one' . <b> a :Item ; :id 'one' . <c> a :Item ; :id 'two' ."

    assert blamed(data, site("sh:path ( :id [ sh:inversePath :id ] ) ; sh:maxCount 1")) == ["a", "b"]


def test_a_fault_in_another_node_says_where(site):
    settings = site("sh:path :part ; sh:property [ sh:path :title ; sh:minCount 1 ; sh:message 'No title.' ]")

    assert messages("<a> a :Item ; :part <m>, <n> . <m> a :Map . <n> a :Map .", settings) == ["In m and n: No title."]


def test_a_hash_node_is_a_target_even_if_nothing_links_to_it(site):
    settings = site("sh:path :title ; sh:minCount 1 ; sh:message 'No title.'")

    assert messages("<a> a :Map . <a#n> a :Item .", settings) == ["In a#n: No title."]


def test_a_targeted_object_with_no_check_of_its_own_is_judged_where_it_is_stated(site):
    settings = site("sh:class :Map", target="sh:targetObjectsOf :part")
    data = f"""<a> :part 'text' . <b> :part <gone> . <c> :part {ELSEWHERE} . <d> :part <e> .
        <gone> a fedora:Tombstone . <e> a :Book ."""

    assert blamed(data, settings) == ["a", "b", "e"]


@pytest.mark.parametrize("odd", ["[]", "'2020-01-01'^^xsd:date", "'x'^^xsd:integer", "true"])
@pytest.mark.parametrize("comparison", ["lessThan", "lessThanOrEquals"])
def test_values_that_cannot_be_compared_are_at_fault(site, odd, comparison):
    data = f"""<a> a :Item ; :low {odd} ; :high 5 . <b> a :Item ; :low 0 ; :high {odd} .
        <c> a :Item ; :low {odd} . <d> a :Item ; :low 0.5 ; :high 1 ."""

    assert blamed(data, site(f"sh:path :low ; sh:{comparison} :high")) == ["a", "b"]


@pytest.mark.parametrize(
    ("low", "high"),
    [
        ("'999-'", "'a'"),
        ("'1999'^^xsd:gYear", "'2001'^^xsd:gYear"),
        ("'2020-01-01T12:00:00+05:00'^^xsd:dateTime", "'2020-01-01T10:00:00Z'^^xsd:dateTime"),
        ("'2020-01-01'^^:time", "'2021-01-01'^^:time"),
        ("9", "1e1"),
    ],
)
def test_values_of_one_kind_are_compared(site, low, high):
    data = f"<a> a :Item ; :low {low} ; :high {high} . <b> a :Item ; :low {high} ; :high {low} ."

    assert blamed(data, site("sh:path :low ; sh:lessThan :high")) == ["b"]


@pytest.mark.parametrize(
    "validator",
    [
        "sh:validator [ a sh:SPARQLAskValidator ; sh:ask 'ASK { $value $needs ?any }' ]",
        """sh:propertyValidator [ a sh:SPARQLSelectValidator ;
          sh:select 'SELECT $this ?value { $this $PATH ?value FILTER NOT EXISTS { ?value $needs ?any } }' ]""",
    ],
    ids=["ask", "select"],
)
def test_a_sites_own_constraint_component_reads_linked_resources(site, validator):
    component = f":Needs a sh:ConstraintComponent ; sh:parameter [ sh:path :needs ] ; {validator}"
    data = f"""<a> a :Item ; :part <m> . <b> a :Item ; :part <n> . <c> a :Item ; :part {ELSEWHERE} .
        <m> a :Map . <n> a :Map ; :title 't' ."""

    assert blamed(data, site(f"sh:property [ sh:path :part ; :needs :title ] . {component}")) == ["a"]


def test_the_views_facts_are_there_for_a_linked_resource(site):
    settings = site("sh:path ( :part view:size view:bytes ) ; sh:maxInclusive 9")
    data = f"""<a> a :Item ; :part <f>, <g> . <b> a :Item ; :part <g> .
        {FILE} ; ebucore:fileSize '10' . <g> a pcdm:File, ldp:NonRDFSource ; ebucore:fileSize '9' ."""

    assert blamed(data, settings) == ["a"]


def test_an_unfollowed_link_leads_to_the_unknown(site):
    settings, data = site(f"sh:path :part ; sh:node {TITLED}"), "<a> a :Item ; :part <m> . <m> a :Map ."

    assert blamed(data, settings) == ["a"]
    assert blamed(data, settings | {"unfollowed": ["http://site.example/part"]}) == []


RECURSIVE = "sh:property [ sh:path :title ; sh:minCount 1 ], [ sh:path :part ; sh:node :R ]"


def chain(length):
    return "<n0> a :Item . " + "".join(f"<n{at}> :title 't' ; :part <n{at + 1}> . " for at in range(length))


def test_a_recursive_shape_follows_a_long_chain_and_a_circle(site):
    settings = site(RECURSIVE)

    assert blamed(chain(40) + "<n40> a :Map .", settings) == ["n0"]
    assert blamed(chain(40) + "<n40> :title 't' ; :part <n0> .", settings) == []


def test_a_fault_in_a_circle_reaches_all_who_lead_to_it(site):
    data = """<a> a :Item ; :title 't' ; :part <b>, <c> .
        <b> :title 't' ; :part <c>, <bad> . <c> :title 't' ; :part <b> . <bad> a :Map ."""

    assert [finding.value for finding in lint(PREFIXES + data, **site(RECURSIVE))] == [f"{BASE}b", f"{BASE}c"]


@pytest.mark.parametrize(
    ("constraint", "data", "cause"),
    [
        (RECURSIVE, chain(60), "over 100 shapes deep"),
        ("sh:path [ sh:oneOrMorePath :part ] ; sh:minCount 1", chain(80), "over 70 other resources"),
        ("sh:property [ sh:path :part ; sh:not :R ]", "<n0> a :Item ; :part <n0> .", "its own opposite"),
    ],
    ids=["deep", "wide", "paradox"],
)
def test_past_a_limit_the_resource_could_not_be_checked(site, monkeypatch, constraint, data, cause):
    monkeypatch.setattr("fcrepo_lint.lint.site.linked_graph.MOST_RESOURCES", 70)

    with pytest.raises(Failure, match=f"n0 could not be checked. The rule R cannot judge it. .*{cause}"):
        blamed(data, site(constraint))


@pytest.mark.parametrize("constraint", ["sh:path ( :part :title ) ; sh:minCount 1", query("$this :part/:title ?value")])
def test_a_source_that_fails_is_not_taken_for_a_broken_rule(site, monkeypatch, constraint):
    def descriptions(_, targets):
        if f"{BASE}m" in targets:
            raise Unavailable("Fedora is away.")
        return {}

    monkeypatch.setattr(FileSource, "descriptions", descriptions)

    with pytest.raises(Failure, match=r"could not be checked\. Fedora is away\."):
        blamed("<a> a :Item ; :part <m> .", site(constraint))


def test_the_stray_example_knows_each_way_of_being_a_member():
    sets = "".join(f"<{name}> <info:fedora/fedora-system:def/model#hasModel> 'Hyrax::FileSet' . " for name in "abcd")
    links = """<w> :first <w#p> ; pcdm:hasMember <b> . <c> pcdm:memberOf <w> .
        <w#p> <http://www.openarchives.org/ore/terms/proxyFor> <a> ."""

    assert codes(PREFIXES + sets + links, shapes=[STRAY], profile="valkyrie", select=["Stray"]) == ["d Stray"]


def details(turtle, settings):
    site = linter(**settings)
    graph = graphs.graph_of(parse_rdf(PREFIXES + turtle, "example", BASE, site.limits).triples)
    return site.details(graphs.describe(graph, f"{BASE}m"))


@pytest.mark.parametrize(
    "constraint",
    [
        "sh:path :part ; sh:class :Map",
        "sh:path [ sh:inversePath :part ] ; sh:minCount 1",
        "sh:closed true ; sh:property [ sh:path :title ; sh:equals :part ]",
        "sh:path ( view:size view:bytes ) ; sh:minCount 1",
        query("$this :title ?value"),
    ],
)
def test_there_are_no_details_if_only_types_are_read_elsewhere(site, constraint):
    assert details("<m> a :Map ; :title 't' ; :part <n> .", site(constraint)) == ""


@pytest.mark.parametrize(
    ("constraint", "before", "after"),
    [
        (f"sh:path :part ; sh:node {TITLED}", ":title 'x'", ":title 'y'"),
        ("sh:path [ sh:oneOrMorePath :part ] ; sh:maxCount 1", ":part <x>", ":part <y>"),
        ("sh:path ( :see [ sh:inversePath :part ] ) ; sh:maxCount 1", ":part <x>", ":part <y>"),
        ("sh:path ( :part pcdm:hasFile ) ; sh:maxCount 1", "pcdm:hasFiles <x>", "pcdm:hasFiles <y>"),
        ("sh:path :part ; sh:node [ sh:disjoint :see ]", ":see <x>", ":see <y>"),
        ("sh:path [ sh:inversePath :part ] ; sh:minCount 1", ":n 1 . <m#n> :part <x>", ":n 1 . <m#n> :part <y>"),
        ("sh:path :part ; sh:closed true", ":any 1", ":other 1"),
        ("sh:path :part ; sh:class :Map", ":n <m#n> . <m#n> a :Map", ":n <m#n> . <m#n> a :Book"),
        ("sh:path :part ; sh:class :Map", "rdfs:subClassOf :Map", "rdfs:subClassOf :Book"),
        (
            "sh:path ( :part :n :title ) ; sh:maxCount 1",
            ":n [ :title 1, 2 ], [ :title 3 ]",
            ":n [ :title 1 ], [ :title 2, 3 ]",
        ),
        ("sh:path ( :part view:size ) ; sh:maxCount 1", "ebucore:fileSize 1", "ebucore:fileSize 2"),
        ("sh:path ( :part premis:hasSize ) ; sh:minCount 1", "a :Map", "ebucore:hasMimeType 'message/external-body'"),
        (query("$this :part ?value FILTER NOT EXISTS { ?value :size 1 ; :title ?t }"), ":title 'x'", ":title 'y'"),
    ],
)
def test_details_change_with_what_another_verdict_may_read(site, constraint, before, after):
    settings = site(constraint)

    assert details(f"<m> {before} .", settings) != details(f"<m> {after} .", settings)


def test_details_ignore_order_children_and_what_is_not_read(site):
    settings = site("sh:path ( :part :n :n :title ) ; sh:maxCount 1")
    one, two = "[ :n [ :title 1 ] ]", "[ :n [ :title 2 ] ]"

    first = details(f"<m> :n {one}, {two} ; :size 1 .", settings)

    assert first == details(f"<m> ldp:contains <x> ; :size 2 ; :n {two}, {one} .", settings) != ""


def test_every_predicate_whose_referrers_may_be_asked_for_is_a_claiming_link(site):
    paths = "[ sh:path ( :a [ sh:inversePath ( :b pcdm:fileOf ) ] ) ; sh:maxCount 1 ]"
    settings = site(f"sh:property {paths} ; {query('?value :c $this . $this ^:d ?x')}", target="sh:targetObjectsOf :e")

    links = {
        link.replace("#", "/").rpartition("/")[2]
        for link in linter(**settings, profile="valkyrie").referrer_properties()
    }

    assert links >= {"b", "c", "d", "e", "fileOf", "fileSetId"}
    assert "a" not in links


@pytest.mark.parametrize(("form", "stored"), [("NFC", "one character"), ("NFD", "a letter and a separate accent")])
def test_a_link_in_the_other_unicode_form_has_its_cause_named(monkeypatch, form, stored):
    monkeypatch.setattr(
        FileSource, "summaries", lambda _, links: dict.fromkeys(links, replace(MISSING, other_form=form))
    )

    (message,) = messages("<a> pcdm:memberOf <é> .", {})

    assert "which does not exist, though a resource with a name that looks the same does" in message
    assert f"each accented letter as {stored} (Unicode {form})" in message
