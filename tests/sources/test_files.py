"""`check` on what people really have."""

import gzip
import os
from collections import Counter
from pathlib import Path

import pyoxigraph
import pytest
from pyoxigraph import RdfFormat

from fcrepo_lint.actions.check_files import check_files
from fcrepo_lint.model.findings import Verdict
from fcrepo_lint.util.errors import Failure, Remark
from support.samples import samples
from support.turtle import BASE, FILE, PREAMBLE, linter

BOOK = f"""@base <{BASE}> . {PREAMBLE}
<café> a pcdmworks:FileSet .
{FILE} ; dc:format "é" ; pcdm:fileOf [ a pcdm:Object ; pcdm:hasFile <g> ] .
"""
FAULTS = ["café SET001", "f FILE006", "f LINK003"]
RDF_XML = '<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">{}</rdf:RDF>'


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(name, content):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return name


class Run:
    def __init__(self, *targets, **settings):
        results = list(check_files(map(str, targets), linter(**settings)))
        self.verdicts = [each for each in results if isinstance(each, Verdict)]
        self.findings = [finding for verdict in self.verdicts for finding in verdict.findings]
        self.faults = sorted(f"{each.resource.removeprefix(BASE)} {each.rule}" for each in self.findings)
        self.failures = [str(each) for each in results if isinstance(each, Failure)]
        self.warnings = [each.text for each in results if isinstance(each, Remark)]


def serialised(turtle, syntax):
    graph = pyoxigraph.NamedNode("urn:graph") if syntax.supports_datasets else None
    return pyoxigraph.serialize(
        (pyoxigraph.Quad(*each.triple, graph) for each in pyoxigraph.parse(turtle, RdfFormat.TURTLE)), format=syntax
    )


@pytest.mark.parametrize("name", ["book.{}", "BOOK.RDF", "my bök.txt", "book", "book.{}.gz"])
@pytest.mark.parametrize(
    "syntax",
    [RdfFormat.TURTLE, RdfFormat.N_TRIPLES, RdfFormat.N_QUADS, RdfFormat.TRIG, RdfFormat.RDF_XML, RdfFormat.JSON_LD],
    ids=lambda syntax: syntax.file_extension,
)
def test_every_syntax_is_told_by_its_content(syntax, name):
    content = serialised(BOOK, syntax)
    file = write(f"in/{name.format(syntax.file_extension)}", gzip.compress(content) if name.endswith("gz") else content)

    for run in (Run(file), Run("in")):
        assert (run.faults, run.failures, run.warnings) == (FAULTS, [], [])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
@pytest.mark.parametrize("syntax", [RdfFormat.TURTLE, RdfFormat.RDF_XML, RdfFormat.JSON_LD], ids=str)
def test_what_windows_does_to_a_file_changes_nothing(syntax, encoding):
    run = Run(write("book", serialised(BOOK, syntax).decode().replace("\n", "\r\n").encode(encoding)))

    assert (run.faults, run.failures, run.warnings) == (FAULTS, [], [])


def test_windows_1252_is_read_with_a_warning():
    run = Run(write("book.ttl", BOOK.encode("cp1252")))

    assert run.faults == FAULTS
    assert run.warnings == [
        "book.ttl is not UTF-8 at line 2, so what is not UTF-8 was read as Windows-1252; save it as UTF-8."
    ]


def test_xml_in_the_encoding_that_it_declares_needs_no_warning():
    run = Run(
        write("book.rdf", serialised(BOOK, RdfFormat.RDF_XML).decode().replace("UTF-8", "ISO-8859-1").encode("latin-1"))
    )

    assert (run.faults, run.warnings) == (FAULTS, [])


def test_a_space_in_an_iri_is_read_with_a_warning():
    run = Run(write("a.ttl", f"@base <{BASE}> . {PREAMBLE} <o> pcdm:hasFile <p 1> . <p%201> a pcdm:Object ."))

    assert (run.faults, len(run.warnings)) == (["o SET002"], 1)


def test_leniency_does_not_hide_an_unclosed_iri():
    run = Run(
        write(
            "a.ttl",
            f"{PREAMBLE}\n<s> pcdm:hasFile <a .\n<t> a pcdmworks:FileSet ; pcdm:hasFile <b> .\n<u> pcdm:hasFile <c\n<v> .",
        )
    )

    assert run.failures[0].startswith("a.ttl:")
    assert run.verdicts == []


def test_a_request_body_is_judged_and_its_ids_do_not_depend_on_the_folder(tmp_path):
    def run_in(folder):
        os.chdir(tmp_path)
        write(f"{folder}/body.ttl", f"{PREAMBLE} <> a pcdmworks:FileSet ; pcdm:hasFile [ a pcdm:Object ], <scan.tif> .")
        os.chdir(folder)
        return [(finding.id, finding.message) for finding in Run("body.ttl").findings]

    (finding,) = run_in("here")

    assert [finding] == run_in("there")
    assert finding[1].startswith("pcdm:hasFile points at a blank node")


def test_ids_do_not_depend_on_how_a_file_is_spelt():
    write("a.ttl", f"{PREAMBLE} [] a pcdmworks:FileSet .")

    ids = [finding.id for name in ("a.ttl", "./a.ttl", f"{Path.cwd()}/a.ttl") for finding in Run(name).findings]

    assert ids == [ids[0]] * 3


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (" \n", "is empty"),
        ("<!DOCTYPE html>\n<html><title>Log in</title>", "is an HTML page"),
        ('<?xml version="1.0"?><!-- x --><html lang="en">', "is an HTML page"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "is not text"),
        (gzip.compress(BOOK.encode())[:-20], "damaged or unfinished gzip"),
        ('{"error": "Unauthorized"}', "is JSON that holds no RDF"),
        ('{"@id": "a",\n "b": }', "a.ttl:2: this is not valid JSON-LD"),
        (RDF_XML.format("\n<a>"), "a.ttl:2: this is not valid XML"),
        ("<urn:a> <urn:b> <urn:c> <urn:g> .\n\n<urn:a> <urn:b> .", "a.ttl:3: this is not valid Turtle"),
    ],
)
def test_what_is_not_rdf_is_named_for_what_it_is(content, words):
    (failure,) = Run(write("a.ttl", content)).failures

    assert words in failure


def test_nothing_is_fetched_because_a_file_says_so(receiver):
    run = Run(
        write("context.jsonld", f'{{"@context": "{receiver.url}/context", "@id": "a"}}'),
        write("entity.rdf", f'<!DOCTYPE rdf:RDF [<!ENTITY x SYSTEM "{receiver.url}/x">]>' + RDF_XML.format("&x;")),
        write("doctype.rdf", f'<!DOCTYPE rdf:RDF SYSTEM "{receiver.url}/dtd">' + RDF_XML.format("")),
        write(
            "imports.ttl",
            f"{PREAMBLE} <> <http://www.w3.org/2002/07/owl#imports> <{receiver.url}/o> ; pcdm:hasFile <{receiver.url}/f> .",
        ),
    )

    assert receiver.requests == []
    assert ["never fetched" in failure for failure in run.failures] == [True, True]


def test_entities_for_namespaces_still_work():
    body = f'<rdf:Description rdf:about="{BASE}s"><rdf:type rdf:resource="&works;FileSet"/></rdf:Description>'

    assert Run(
        write("a.rdf", '<!DOCTYPE rdf:RDF [<!ENTITY works "http://pcdm.org/works#">]>' + RDF_XML.format(body))
    ).faults == ["s SET001"]


def test_a_dump_does_not_merge_a_versions_graph_into_the_live_resource():
    dump = f"@base <{BASE}> . {PREAMBLE} <f> {{ {FILE} ; dcterms:extent 2 }} <f/fcr:versions/1> {{ {FILE} ; dcterms:extent 1 }}"

    run = Run(write("dump.trig", dump))

    assert (len(run.verdicts), run.faults) == (1, [])


def test_a_verdict_has_the_line_of_its_subject():
    turtle = f'''{PREAMBLE}
BASE <{BASE}>
PREFIX r: <>
<work> pcdm:hasMember r:a.1 ; dc:title """One.
<b> is not a subject here. # Nor this.""" ; dc:extent 1.5 . # <b> .

r:a.1
  a pcdmworks:FileSet.
<b> a pcdmworks:FileSet . <c/fcr:metadata> a pcdm:File .
'''
    lines = {
        verdict.resource.removeprefix(BASE): verdict.line
        for verdict in Run(write("a.ttl", turtle)).verdicts
        if verdict.findings
    }

    assert lines == {"a.1": 7, "b": 9, "c": 9}


class TestExports:
    CONTAINER = "a fedora:Container, ldp:Container"

    def export(self, *, binaries=True, top="export"):
        def describe(name, turtle):
            write(f"{top}/rest/{name}", f"@base <{BASE}> . {PREAMBLE} {turtle}")

        children = "; ldp:contains <a%20page/files/f>" if binaries else ""
        describe("a+page.ttl", f"<a%20page> {self.CONTAINER}, pcdmworks:FileSet ; ldp:contains <a%20page/files> .")
        describe(
            "a+page/files.ttl",
            f"""<a%20page/files> {self.CONTAINER}, ldp:DirectContainer ; ldp:membershipResource <a%20page> ;
            ldp:hasMemberRelation pcdm:hasFile {children} .""",
        )
        describe("empty.ttl", f"<empty> {self.CONTAINER}, pcdmworks:FileSet .")
        write(f"{top}/rest/empty.ttl.headers", '{"Link": []}')
        if binaries:
            file = "a pcdm:File, ldp:NonRDFSource ; premis:hasSize"
            describe("a+page/files/f.binary", "<in-the-bytes> a pcdmworks:FileSet .")
            describe("a+page/files/f/fcr%3Ametadata.ttl", f"<a%20page/files/f> {file} 5 .")
            describe(
                "a+page/files/f/fcr%3Ametadata/fcr%3Aversions/20200101000000.ttl", f"<a%20page/files/f> {file} 0 ."
            )
            describe("a+page/files/f/fcr%3Aversions.ttl", "<a%20page/files/f/fcr:versions> ldp:contains <v1> .")
            describe("outside/fcr%3Ametadata.ttl", f"<outside> {file} 0 .")
            write(f"{top}/rest/outside.external", "")
            write(f"{top}/rest/outside/fcr%3Aversions.ttl", "")

    def test_membership_is_rebuilt_and_versions_and_bytes_are_not_judged(self):
        self.export()

        for run in (Run("export"), Run(*(file for file in Path("export").rglob("*") if file.is_file()))):
            assert (run.faults, run.failures) == (["empty SET001"], [])
        assert Run("export", versioning="forbidden").faults == ["a%20page/files/f VER008", "empty SET001"]

    def test_a_bag_is_read_from_its_data_folder(self):
        self.export(top="bag/data")
        write("bag/bagit.txt", "BagIt-Version: 0.97")
        write("bag/notes.ttl", "Not Turtle")
        write("bag/data/._empty.ttl", b"\0\5\26\7")

        assert (Run("bag").faults, Run("bag").failures) == (["empty SET001"], [])

    def test_without_binaries_sets_are_not_checked(self):
        self.export(binaries=False)

        run = Run("export")

        assert run.faults == []
        assert run.failures == [
            "2 FileSets not checked for files: the export in export has no binaries, so make it again with --binaries."
        ]

    def test_an_export_that_says_it_has_binaries_is_believed(self):
        self.export(binaries=False)
        write("export/importexport.config", "mode: export\nbinaries: true\n")

        assert Run("export").faults == ["a%20page SET001", "empty SET001"]

    def test_a_set_given_without_what_is_under_it_is_not_called_empty(self):
        self.export()

        run = Run("export/rest/a+page.ttl")

        assert (run.faults, "check the export's whole folder" in run.failures[0]) == ([], True)

    def test_a_folder_of_hand_written_files_is_no_export(self):
        write("mine/page.ttl", f"{PREAMBLE} <{BASE}page> a pcdmworks:FileSet .")

        assert Run("mine").faults == ["page SET001"]

    def test_a_folder_with_no_rdf_says_so(self):
        write("scans/notes.txt", "To do: scan page 4.")

        assert Run("scans").failures == ["scans holds no RDF files, so there is nothing to check in it."]


@pytest.mark.parametrize(
    ("name", "checked", "errors"),
    [
        ("fedora-exports/4.7.5-export", 7, {}),
        ("fedora-exports/5.1-export", 31, {}),
        ("samvera-fileset", 6, {}),
        ("export-jsonld", 17, {"FILE001": 1}),
        ("export-jsonld/sample/reference", 4, {"FILE001": 1}),
    ],
)
def test_real_exports_give_only_their_true_errors(name, checked, errors):
    run = Run(samples(name))

    assert (len(run.verdicts), run.failures) == (checked, [])
    assert Counter(finding.rule for finding in run.findings if finding.level == "error") == errors


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.turtle", "<s> a <{}> ."),
        ("a.ntriples", "<http://h/s> <http://www.w3.org/1999/02/22-rdf-syntax-ns#type> <{}> ."),
        ("body.txt", "<> a <{}> ."),
        ("low.txt", "prefix x: <urn:x:>\n<s> a <{}> ."),
        (".scan/fcr%3Ametadata.ttl", "<s> a <{}> ; <http://pcdm.org/models#hasFile> 'text' ."),
    ],
)
def test_rdf_in_a_folder_is_found_under_any_likely_name(name, text):
    write(f"in/{name}", text.format("http://pcdm.org/works#FileSet"))

    run = Run("in")

    assert (len(run.findings), run.failures) == (1, [])


def test_xml_that_only_embeds_rdf_is_left_alone_and_a_linked_folder_is_mentioned():
    write("in/mets.xml", f"<?xml version='1.0'?>\n<mets>{RDF_XML.format('')}</mets>")
    write("in/book.ttl", BOOK)
    Path("in/more").symlink_to(Path.cwd())

    run = Run("in")

    assert (run.faults, run.failures) == (FAULTS, [])
    assert run.warnings == ["in/more is a link to a folder, and was not followed; name it too."]


def test_a_description_that_names_its_own_binary_is_healthy():
    write("a.ttl", f"@base <{BASE}> . {PREAMBLE} <scan/fcr:metadata> a pcdm:File ; fedora:hasBinary <scan> .")

    run = Run("a.ttl")

    assert (len(run.verdicts), run.faults) == (1, [])


def test_a_misspelt_membership_relation_shows_on_the_set_as_it_would_in_fedora():
    container = "<d> a ldp:DirectContainer ; ldp:membershipResource <s> ; ldp:hasMemberRelation pcdm:hasfile"
    write("a.ttl", f"@base <{BASE}> . {PREAMBLE} <s> a pcdmworks:FileSet . {container} ; ldp:contains <f> . {FILE} .")

    assert Run("a.ttl").faults == ["s TERM001"]


@pytest.mark.parametrize(
    ("relation", "member", "fault"),
    [
        ("ldp:hasMemberRelation pcdm:hasMember", FILE, "w LINK001"),
        ("ldp:isMemberOfRelation pcdm:fileOf", "<f> a ldp:NonRDFSource", "f FILE001"),
    ],
)
def test_every_kind_of_membership_is_rebuilt(relation, member, fault):
    container = f"<d> a ldp:DirectContainer ; ldp:membershipResource <w> ; {relation} ; ldp:contains <f>"
    write("a.ttl", f"@base <{BASE}> . {PREAMBLE} <w> a pcdm:Object . {container} . {member} .")

    assert Run("a.ttl").faults == [fault]


def test_a_property_that_is_read_as_another_keeps_its_text():
    write("a.ttl", f"@base <{BASE}> . {PREAMBLE} {FILE} ; <urn:site:bytes> 0 .")

    assert Run("a.ttl", read_as={"urn:site:bytes": "premis:hasSize"}).faults == ["f FILE009"]


def test_a_file_that_hyrax_characterised_twice_is_no_error():
    hashes = f"<http://www.semanticdesktop.org/ontologies/2007/03/22/nfo#hashValue> '{'a' * 32}', '{'b' * 32}'"
    write("a.ttl", f"@base <{BASE}> . {PREAMBLE} {FILE} ; {hashes} .")

    assert [(each.rule, each.level) for each in Run("a.ttl", profile="hyrax").findings] == [("FILE011", "warning")]
