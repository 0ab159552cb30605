"""`check` on files that are not what their owner takes them for, or that have a slip in them."""

import bz2
import gzip
import io
import json
import lzma
import tarfile
import zipfile

import pytest

from fcrepo_lint.actions.check_files import check_files
from fcrepo_lint.model.findings import Verdict
from fcrepo_lint.rdf.vocabulary import FEDORA, PCDM, PCDMWORKS, RDF
from fcrepo_lint.util.errors import Failure, Remark
from support.turtle import PREAMBLE, linter

TURTLE = f"{PREAMBLE} <urn:x:set> a pcdmworks:FileSet ."
UPDATE = f"# Adds a type\nPREFIX pcdm: <{PCDM.File[:-4]}>\n"


@pytest.fixture
def check(tmp_path, monkeypatch):
    """Gives the codes of the findings, the errors and the warnings."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in").mkdir()

    def run(content, name="a", targets=None):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        results = list(check_files(targets or [name], linter()))
        return (
            [finding.rule for each in results if isinstance(each, Verdict) for finding in each.findings],
            [str(each) for each in results if isinstance(each, Failure)],
            [each.text for each in results if isinstance(each, Remark)],
        )

    return run


def zipped(name):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        archive.writestr(name, TURTLE)
    return data.getvalue()


def tarred():
    data = io.BytesIO()
    with tarfile.open(fileobj=data, mode="w") as archive:
        archive.addfile(tarfile.TarInfo("export/a.ttl"))
    return data.getvalue()


MISTAKEN = {
    "zip": (zipped("a.ttl"), "is a zip archive; unpack it"),
    "xlsx": (zipped("xl/workbook.xml"), "is a spreadsheet or another office document"),
    "tar": (tarred(), "is a tar archive; unpack it"),
    "tar.gz": (gzip.compress(tarred()), "is a tar archive; unpack it"),
    "bz2": (bz2.compress(TURTLE.encode()), "is compressed with bzip2"),
    "xz": (lzma.compress(TURTLE.encode()), "is compressed with xz"),
    "pdf": ("%PDF-1.7\n", "is a PDF"),
    "rtf": (r"{\rtf1\ansi @prefix", "is rich text"),
    "curl": (f"HTTP/1.1 200 OK\r\nContent-Type: text/turtle\r\n\r\n{TURTLE}", "starts with HTTP headers"),
    "curl in PowerShell": (f"HTTP/2 200\r\n\r\n{TURTLE}".encode("utf-16"), "starts with HTTP headers"),
    "insert": (UPDATE + "INSERT DATA { <> a pcdm:File }", "is a SPARQL update"),
    "delete": (UPDATE + "delete { <> a ?t } insert { <> a pcdm:File } where { <> a ?t }", "is a SPARQL update"),
    "fence": (f"```turtle\n{TURTLE}\n```", "starts with a Markdown code fence"),
    "comment": ('// exported\n{"@id": "urn:x:a"}', "starts with a // comment"),
    "select": (UPDATE + "SELECT * { ?s a pcdm:File }", "is a SPARQL query"),
}


@pytest.mark.parametrize(("content", "words"), MISTAKEN.values(), ids=MISTAKEN)
def test_a_file_of_another_kind_is_named_for_what_it_is(check, content, words):
    _, (error,), _ = check(content)

    assert words in error


def test_turtle_that_only_mentions_another_kind_is_read(check):
    text = f"{'#' * 257}ustar\nPREFIX delete: <urn:x:>\ndelete:a a <{PCDMWORKS.FileSet}> ."

    assert check(text) == (["SET001"], [], [])


@pytest.mark.parametrize(
    ("node", "words"),
    [
        (
            {"@type": "pcdm:File"},
            f'uses the prefix "pcdm" in "pcdm:File" but never defines it; add "pcdm": "{PCDM.File[:-4]}"',
        ),
        ({"@context": {"pcdm": PCDM.File[:-4]}, "@type": ["pcdm:Object", "works:FileSet"]}, 'prefix "works"'),
        ({"@type": PCDM.Object, "pcdm:hasFile": {"@id": "urn:x:f"}}, 'prefix "pcdm"'),
        ({"@type": PCDM.Object, "urn:x:size": {"@value": "1", "@type": "xsd:long"}}, 'prefix "xsd"'),
        ({"@type": PCDM.Object, "urn:x:kind": {"@id": "pcdm:File"}}, 'prefix "pcdm"'),
        ({"@type": "FileSet"}, 'uses the type "FileSet" but never defines it'),
    ],
)
def test_json_ld_with_an_undefined_name_is_refused(check, node, words):
    _, (error,), _ = check(json.dumps({"@id": "http://example.org/a"} | node))

    assert words in error


def test_json_ld_may_use_schemes_that_have_no_slashes(check):
    links = [{"@id": iri} for iri in ("doi:10.1/x", "mailto:a@example.org", "hdl:1/2")]
    node = {"@id": "ark:/1/a", "@type": [PCDMWORKS.FileSet, "urn:x:Page"], "info:fedora/x#seeAlso": links}

    assert check(json.dumps(node)) == (["SET001"], [], [])


def test_a_key_that_json_ld_drops_gets_a_warning(check):
    findings, errors, (warning,) = check(json.dumps({"@id": "urn:x:a", "@type": PCDMWORKS.FileSet, "hasFile": "f"}))

    assert (findings, errors) == (["SET001"], [])
    assert 'does not define the key "hasFile"' in warning


def test_what_fedora_itself_holds_is_judged_whatever_its_names(check):
    node = {"@id": "http://h/rest/a", "@type": [FEDORA.Container, PCDMWORKS.FileSet, "local:Page"]}

    findings, errors, _ = check(json.dumps([node]))

    assert (findings, errors) == (["SET001"], [])


@pytest.mark.parametrize(
    ("lines", "line", "words"),
    [
        (["<f> a pcdm:File .", '  premis:hasSize "2106" .'], 1, 'put ";" in place of the full stop'),
        (["<f> a pcdm:File .", 'premis:hasSize "2106" .'], 1, 'put ";" in place of the full stop'),
        (["<f> dc:title 'a.' . # b.", "", "  # c.", "  a pcdm:File ."], 1, "full stop at column 19"),
        (["<s> a pcdm:Object ;", "  dc:title 'é'.", "  pcdm:hasFile <f>,", "    <g> ."], 2, "full stop"),
        (["<s> a pcdm:Object .", "  pcdm:hasFile <f> .", "  dc:title 'b' ."], 1, "full stop"),
        (["<s> a pcdm:Object .", "  pcdm:hasFile", "    <f> ."], 1, "full stop"),
        (["<s> pcdm:hasFile [ a pcdm:File .", "  dc:title 'b' ] ."], 1, "full stop"),
        (["<s> a pcdm:Object ;", "", "<f> a pcdm:File ."], 1, 'put "." in place of the semicolon'),
        (["<s> a pcdm:Object ;", "", "<f> pcdm:fileOf <s> ."], 1, 'put "." in place of the semicolon'),
        (["<s> a pcdm:Object ,", "  dc:title 'b' ."], 1, 'put ";" in place of the comma'),
        (["<s> a pcdm:Object", "  dc:title 'b' ."], 1, 'end that line with ";"'),
        (["<s> a pcdm:Object", "", "<f> a pcdm:File ."], 1, 'end that line with "."'),
        (["<s> a pcdm:Object .", "<f> pcdm:fileOf ."], 2, "mend that line"),
        (["<s> a pcdm:Object .", "  nowhere:title 'b' ."], 2, "mend that line"),
    ],
)
def test_a_slip_in_punctuation_is_blamed_on_its_own_line(check, lines, line, words):
    _, (error,), _ = check("\n".join([PREAMBLE.replace("\n", " "), *lines]))

    assert error.startswith(f"a:{line + 1}: this is not valid Turtle")
    assert words in error


@pytest.mark.parametrize(
    "context",
    [
        "http://iiif.io/api/presentation/2/context.json",
        ["http://www.w3.org/ns/anno.jsonld", "https://iiif.io/api/presentation/3/context.json"],
        "http://iiif.io/api/image/3/context.json",
    ],
)
def test_iiif_is_skipped_in_a_folder_and_refused_by_name(check, context):
    check(TURTLE, "in/set.ttl")
    manifest = json.dumps({"@context": context, "@id": "http://h/manifest"})

    assert check(manifest, "in/manifest.json", ["in"]) == (
        ["SET001"],
        [],
        ["in/manifest.json is IIIF, which does not describe Fedora's resources, so it was skipped."],
    )
    for targets in (["in/manifest.json"], ["in/manifest.json", "in"]):
        assert "is IIIF" in check(manifest, "in/manifest.json", targets)[1][0]


def test_another_remote_context_in_a_folder_is_still_refused(check):
    text = json.dumps({"@context": "http://127.0.0.1:9/context", "seeAlso": "http://iiif.io/api/presentation/2/"})

    assert "names a remote @context" in check(text, "in/a.json", ["in"])[1][0]


@pytest.mark.parametrize(
    "content",
    [f'{PREAMBLE} <urn:x:f> a "pcdm:File" .', json.dumps({"@id": "urn:x:f", RDF.type: PCDM.File})],
    ids=["Turtle", "JSON-LD"],
)
def test_a_type_that_is_written_as_text_gets_a_warning(check, content):
    _, _, (warning,) = check(content)

    assert "as text, so no rule takes it for a class" in warning


@pytest.mark.parametrize("work", ["<urn:x:book>", "<http://example.org/book>"])
def test_a_set_or_file_that_is_named_with_a_hash_is_said_to_be_unchecked(check, work):
    parts = "@prefix : <http://example.org/book#> . :page a pcdmworks:FileSet . :scan a pcdm:File . :note a <urn:x:A> ."

    _, _, (warning,) = check(f"{PREAMBLE} {work} a pcdm:Object . {parts}")

    assert "a has 2 PCDM resources with # in the name, such as <http://example.org/book#page>" in warning
