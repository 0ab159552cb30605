from pathlib import Path

import pytest
from structlog.testing import capture_logs

from fcrepo_lint.config.settings import RulesSettings
from fcrepo_lint.lint.linter import Linter
from fcrepo_lint.util.errors import Failure
from support.turtle import BASE, FILE, PREAMBLE, codes, lint, linter

EXAMPLE = Path(__file__).parents[2] / "examples" / "service-file.ttl"
SET = "<s> a pcdmworks:FileSet ; pcdm:hasFile <f> ."


@pytest.fixture
def shapes(tmp_path):
    def write(turtle, name="site.ttl"):
        (tmp_path / name).write_text(
            f"{PREAMBLE} @prefix rule: <urn:fcrepo-lint:rule:> . @prefix : <urn:site:> .\n{turtle}"
        )
        return [tmp_path / name]

    return write


def test_the_example_finds_a_set_without_a_service_file():
    (finding,) = lint(f"{SET} {FILE} .", shapes=[EXAMPLE])

    assert (finding.rule, finding.name, finding.level) == ("SITE001", "no-service-file", "warning")
    assert (finding.message, finding.help) == (
        "None of its files is a pcdmuse:ServiceFile.",
        "Run the derivatives job again for this set.",
    )
    assert codes(f"{SET} {FILE}, pcdmuse:ServiceFile .", shapes=[EXAMPLE]) == codes(SET, shapes=[EXAMPLE]) == []


@pytest.mark.parametrize(
    ("target", "judged"),
    [
        ("sh:targetClass pcdm:File", "f"),
        ("sh:targetClass pcdm:Object", "s"),
        (f"sh:targetNode <{BASE}s>", "s"),
        ("sh:targetSubjectsOf pcdm:hasFile", "s"),
        ("sh:targetObjectsOf pcdm:hasFile", "f"),
        (
            'sh:target [ a sh:SPARQLTarget ; sh:select "SELECT ?this WHERE { ?this a <http://pcdm.org/models#File> }" ]',
            "f",
        ),
    ],
)
def test_each_kind_of_target_judges_only_the_resource_in_hand(shapes, target, judged):
    site = shapes(f":Titled a sh:NodeShape ; {target} ; sh:property [ sh:path dcterms:title ; sh:minCount 1 ] .")

    assert codes(f"{SET} {FILE} .", shapes=site) == [f"{judged} Titled"]
    assert codes(f"{SET} {FILE} . <{judged}> dcterms:title 'x' .", shapes=site) == []


@pytest.mark.parametrize(
    "link",
    [
        "<w> pcdm:hasMember <s> .",
        "<m> a ldp:DirectContainer ; ldp:membershipResource <w> ; ldp:hasMemberRelation pcdm:hasMember ; ldp:contains <s> .",
    ],
    ids=["stated", "left out of an export"],
)
def test_an_inverse_path_can_ask_whether_anything_links_here(shapes, link):
    site = shapes("""
        :Stray sh:targetClass pcdmworks:FileSet ; sh:property [ sh:path [ sh:inversePath pcdm:hasMember ] ; sh:minCount 1 ] .
        :Used sh:targetClass pcdmworks:FileSet ; sh:path [ sh:inversePath pcdm:hasMember ] ; sh:maxCount 0 .""")
    alone = f"{SET} {FILE} . <w> a pcdm:Object ."

    assert codes(alone, shapes=site) == ["s Stray"]
    assert codes(alone + link, shapes=site) == ["s Used"]


def test_severities_and_messages_are_each_constraints_own(shapes):
    site = shapes("""[] sh:targetClass pcdm:File ; sh:property
        [ sh:path dcterms:title ; sh:minCount 1 ; sh:severity sh:Info ; sh:message "Kein Titel."@de, "No title."@en ],
        [ sh:path dcterms:title ; sh:hasValue "x" ],
        [ sh:path dc:format ; sh:in ( "image/tiff" ) ; sh:severity sh:Warning ] .""")

    findings = lint(f"{FILE} ; dc:format 'image/png' .", shapes=site)

    assert {(finding.rule, finding.level, finding.message) for finding in findings} == {
        ("site-1", "info", "No title."),
        ("site-1", "error", "dcterms:title does not meet this site's sh:hasValue x."),
        ("site-1", "warning", 'dc:format "image/png" does not meet this site\'s sh:in.'),
    }
    assert {finding.level for finding in lint(f"{FILE} .", shapes=site, levels={"site-1": "info"})} == {"info"}


def test_a_sparql_constraint_sees_the_view(shapes):
    site = shapes('''
        :Small sh:targetClass pcdm:File ; sh:sparql [ sh:message "It has {?bytes} bytes." ; sh:select """
          SELECT $this ?bytes WHERE { $this <urn:fcrepo-lint:view:size>/<urn:fcrepo-lint:view:bytes> ?bytes FILTER (?bytes > 9) }""" ] .''')

    assert [finding.message for finding in lint(f"{FILE} ; ebucore:fileSize '10' .", shapes=site)] == [
        "It has 10 bytes."
    ]
    assert lint(f"{FILE} ; ebucore:fileSize '9' .", shapes=site) == []


def test_the_targets_of_a_sites_own_links_are_looked_up_and_unknown_ones_pass(shapes):
    site = shapes(
        ":Part sh:targetSubjectsOf dcterms:isPartOf ; sh:property [ sh:path dcterms:isPartOf ; sh:class pcdm:Collection ] ."
    )
    links = "<a> dcterms:isPartOf <c> . <b> dcterms:isPartOf <o> . <d> dcterms:isPartOf <http://elsewhere/x> ."

    assert codes(links, "<c> a pcdm:Collection . <o> a pcdm:Object .", shapes=site) == ["b Part"]


@pytest.mark.parametrize(
    ("turtle", "cause"),
    [
        (":A sh:targetClass", "site.ttl:2: this is not valid Turtle"),
        (":A sh:targetClass :B ; sh:property [ sh:path :p ; sh:minCount 'one' ] .", "sh:minCount is ill-formed"),
        (":A sh:targetClass :B ; sh:property [ sh:minCount 1 ] .", "ill-formed"),
        (":A sh:targetClass :B ; sh:property [ sh:path :p ; sh:mincount 1 ] .", "the nearest is sh:minCount"),
        (":A sh:targetClass :B ; sh:property [ sh:path :p ; sh:pattern '(' ] .", "does not run"),
        (":A sh:targetClass :B ; sh:sparql [ sh:select 'SELECT $this WHERE {' ] .", "does not run"),
        (":A sh:targetClass :B ; sh:sparql [ sh:select 'SELECT $this { SERVICE <urn:x> {} }' ] .", "SERVICE clause"),
        (":A sh:targetClass :B ; sh:property [ sh:path ldp:contains ; sh:minCount 1 ] .", "leaves ldp:contains out"),
        (":A sh:targetClass :B ; sh:path ( ldp:contains :p ) ; sh:minCount 1 .", "leaves ldp:contains out"),
        (":A sh:targetClass :B ; sh:path [ sh:inversePath ldp:contains ] ; sh:minCount 1 .", "leaves ldp:contains out"),
        (":A sh:targetClass :B ; sh:path :p ; sh:equals ldp:contains .", "leaves ldp:contains out"),
        (":A sh:targetSubjectsOf ldp:contains ; sh:class :B .", "leaves ldp:contains out"),
        (
            ":A sh:targetClass :B ; sh:sparql [ sh:select 'SELECT $this { $this <http://www.w3.org/ns/ldp#contains> ?c }' ] .",
            "leaves ldp:contains out",
        ),
        (":A sh:targetClass :B ; sh:js [ sh:jsFunctionName 'f' ] .", "sh:js is not supported"),
        ("<> sh:entailment :RDFS . :A sh:targetClass :B .", "sh:entailment is not supported"),
        (":A sh:targetClass :B ; sh:node :Titel . :Title sh:class :C .", "no shapes file defines urn:site:Titel"),
        (
            "<> <http://www.w3.org/2002/07/owl#imports> <b> . :A sh:targetClass :B ; sh:or ( [ sh:class :C ] :D ) .",
            "owl:imports is not followed",
        ),
        (":A sh:targetClass :B ; <https://www.w3.org/ns/shacl#class> :C .", "namespace is http://www.w3.org/ns/shacl#"),
        (":A sh:targetClass :B ; <http://datashapes.org/dash#singleLine> true .", "dash:singleLine is not supported"),
        (":A sh:property [ sh:path :p ; sh:minCount 1 ] .", "no shape in it has a target"),
        (":A sh:targetClass :B ; rule:code 'SET001' .", "another rule has the code SET001"),
    ],
)
def test_shapes_that_could_not_work_are_refused_with_the_file_and_the_cause(shapes, turtle, cause):
    with pytest.raises(Failure, match=r"site\.ttl") as raised:
        linter(shapes=shapes(turtle))

    assert cause in str(raised.value)


@pytest.mark.parametrize(
    "constraint",
    [
        "sh:path [ sh:alternativePath ( dcterms:isPartOf :within ) ] ; sh:class pcdm:Collection",
        "sh:path dcterms:isPartOf ; sh:or ( [ sh:class pcdm:Collection ] [ sh:class :Series ] )",
        "sh:path dcterms:isPartOf ; sh:node [ sh:class pcdm:Collection ]",
    ],
)
def test_a_class_is_tested_alike_however_the_constraint_is_nested(shapes, constraint):
    site = shapes(f":Part sh:targetSubjectsOf dcterms:isPartOf ; sh:property [ {constraint} ] .")
    links = "<a> dcterms:isPartOf <c> . <b> dcterms:isPartOf <o> . <d> dcterms:isPartOf <http://elsewhere/x> ."

    assert codes(links, "<c> a pcdm:Collection . <o> a pcdm:Object .", shapes=site) == ["b Part"]


def test_two_constraints_of_one_kind_on_one_path_are_two_findings(shapes):
    one = "sh:path pcdm:hasFile ; sh:qualifiedMinCount 1 ; sh:qualifiedValueShape"
    site = shapes(f""":Whole sh:targetClass pcdmworks:FileSet ; sh:property
        [ {one} [ sh:class pcdmuse:OriginalFile ] ; sh:severity sh:Info ], [ {one} [ sh:class pcdmuse:ThumbnailImage ] ] .""")

    assert sorted(finding.level for finding in lint(f"{SET} {FILE} .", shapes=site)) == ["error", "info"]


def test_the_same_constraint_twice_is_one_finding_at_the_worse_level(shapes):
    one = "sh:path dcterms:title ; sh:minCount 1"
    site = shapes(f":T sh:targetClass pcdm:File ; sh:property [ {one} ; sh:severity sh:Info ], [ {one} ] .")

    assert [finding.level for finding in lint(f"{FILE} .", shapes=site)] == ["error"]


@pytest.mark.parametrize(
    ("shape", "fault"),
    [
        ("sh:closed true ; sh:ignoredProperties ( rdf:type ) ; sh:property [ sh:path dc:format ]", "; dc:title 'x'"),
        ("sh:property [ sh:path rdf:type ; sh:in ( pcdm:File ldp:NonRDFSource ) ]", "; a <urn:site:Other>"),
    ],
)
def test_what_the_view_adds_is_not_held_against_a_resource(shapes, shape, fault):
    site = shapes(f":Only sh:targetClass pcdm:File ; {shape} .")

    assert codes(f"{FILE} ; dc:format 'image/png' .", shapes=site) == []
    assert codes(f"{FILE} ; dc:format 'image/png' {fault} .", shapes=site) == ["f Only"]


def test_ignoring_a_family_spares_a_rule_that_only_begins_like_it(shapes):
    site = shapes(":SetNeedsDate sh:targetClass pcdmworks:FileSet ; sh:path dcterms:date ; sh:minCount 1 .")

    assert codes("<s> a pcdmworks:FileSet .", shapes=site, ignore=["SET"]) == ["s SetNeedsDate"]


def test_shapes_fetch_nothing(shapes, receiver):
    site = shapes(f"""<> <http://www.w3.org/2002/07/owl#imports> <{receiver.url}/a> .
        :A sh:targetClass pcdm:File ; sh:sparql [ sh:select "SELECT $this FROM <{receiver.url}/b> WHERE {{ $this a <urn:x> }}" ] .""")

    assert (codes(f"{FILE} .", shapes=site), receiver.requests) == ([], [])


def test_rules_test_runs_a_sites_examples(cli, shapes):
    site = shapes("""
        :A sh:targetClass :Map ; rule:code "MAP001" ; sh:property [ sh:path dcterms:title ; sh:minCount 1 ] ;
          rule:bad "<m> a :Map ; dcterms:title 'x' ." ; rule:good "<m> a :Map ." .""")

    passing, failing = cli("rules", "--test", "--shapes", EXAMPLE), cli("rules", "MAP", "--test", "--shapes", *site)

    assert (passing.returncode, passing.stdout) == (
        0,
        f"Tried the examples of {len(linter().rules) + 1} rules: none failed.\n",
    )
    assert failing.returncode == 1
    assert failing.stdout.startswith("MAP001: its bad example gives no finding; its good example gives a finding")


@pytest.mark.parametrize(("code", "longer"), [("R1", "R10"), ("Rights", "Rights2")])
def test_a_whole_code_chooses_only_its_own_rule(shapes, code, longer):
    untitled = "sh:targetClass :Map ; sh:path dcterms:title ; sh:minCount 1"
    site, data = shapes(f":{code} {untitled} . :{longer} {untitled} ."), "<m> a <urn:site:Map> ."

    assert codes(data, shapes=site, select=[code.lower()]) == [f"m {code}"]
    assert codes(data, shapes=site, ignore=[code]) == [f"m {longer}"]
    assert [finding.level for finding in lint(data, shapes=site, levels={code: "info"})] == ["info", "error"]
    assert codes(data, shapes=site, select=["R" if code == "R1" else longer])[-1] == f"m {longer}"


def test_the_fingerprint_is_of_the_shapes_that_were_loaded(shapes, monkeypatch):
    def start():
        return Linter(RulesSettings(shapes=site))

    site = shapes(":A sh:targetClass :Map ; sh:path dcterms:title ; sh:minCount 1 .")
    running, unedited = start(), start().fingerprint()
    shapes(":A sh:targetClass :Map ; sh:path dcterms:title ; sh:minCount 2 .")
    edited = start().fingerprint()
    monkeypatch.setattr("fcrepo_lint.lint.linter.VIEW_VERSION", -1)
    upgraded = start().fingerprint()
    site[0].unlink()

    assert running.fingerprint() == unedited
    assert len({unedited, edited, upgraded}) == 3


def test_a_class_that_is_a_shape_may_have_only_a_constraint_of_the_sites_own(shapes):
    site = shapes("""
        :Stem a sh:ConstraintComponent ; sh:parameter [ sh:path <http://datashapes.org/dash#stem> ] ;
            sh:validator [ a sh:SPARQLAskValidator ; sh:ask "ASK { FILTER (STRSTARTS(STR($value), $stem)) }" ] .
        :Map a <http://www.w3.org/2000/01/rdf-schema#Class>, sh:NodeShape ; <http://datashapes.org/dash#stem> "urn:" .""")

    assert codes("<m> a <urn:site:Map> . <urn:x:n> a <urn:site:Map> .", shapes=site) == ["m Map"]


def test_a_slip_that_gets_a_warning_in_a_checked_file_gets_one_in_a_shapes_file(shapes):
    with capture_logs() as logs:
        linter(shapes=shapes(":A sh:targetClass <pcdm:File> ; sh:class :B ."))

    assert ["has <pcdm:File> as a whole IRI" in entry["reason"] for entry in logs] == [True]
