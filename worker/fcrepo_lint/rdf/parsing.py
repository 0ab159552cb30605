"""Parsing a user's file into triples. The syntax is detected from the content, and nothing is fetched."""

import codecs
import json
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import accumulate
from pathlib import Path
from typing import Protocol

import pyoxigraph
from pyoxigraph import RdfFormat

from fcrepo_lint.rdf import graphs, unexpanded_names
from fcrepo_lint.rdf.graphs import Triple
from fcrepo_lint.rdf.safe_xml import xml_fault
from fcrepo_lint.rdf.turtle_syntax import find_punctuation_error
from fcrepo_lint.util.decoding import STANDARD_INPUT, NotText, decode, read_bytes, with_line_feeds
from fcrepo_lint.util.errors import Failure
from fcrepo_lint.util.file_kinds import fault_in_text
from fcrepo_lint.util.json_depth import is_nested_deeper
from fcrepo_lint.util.text import listed, shorten

_PROLOGUE = r"(?:\s|<\?.*?\?>|<!--.*?-->)*+"
_HTML = re.compile(_PROLOGUE + r"<(!doctype\s+html|(html|head|body)[\s>](?!\s*<http))", re.IGNORECASE | re.DOTALL)
_XML = re.compile(r"\s*<(\?xml|!DOCTYPE|!--|[\w:.-]+\s[^>]*xmlns)")
_JSON = re.compile(r'\s*(\{\s*["}]|\[\s*(\{|\]\s*$))')
_DECLARED_ENCODING = re.compile(rb"""<\?xml[^>]*encoding=["']([\w.-]+)""")
_IIIF_CONTEXT = re.compile(r"https?://(iiif\.io/api|library\.stanford\.edu/iiif|(www\.)?shared-canvas\.org/ns)/")
_KEYS_SHOWN = 5
_NEVER_IN_AN_IRI = re.compile("[\n<]")


class Limits(Protocol):
    @property
    def file_size(self) -> int: ...
    @property
    def nesting(self) -> int: ...


class EmptyFile(Failure):
    pass


class IiifFile(Failure):
    pass


@dataclass(frozen=True, kw_only=True)
class Parsed:
    name: str
    base: str
    text: str
    triples: list[Triple]
    prefixes: dict[str, str] = field(default_factory=dict)
    # Whether it is in the Turtle family, where a subject's line can be found.
    has_lines: bool = False
    warnings: list[str] = field(default_factory=list)


def read_rdf(file: str, limits: Limits) -> Parsed:
    name, data = read_bytes(file, limits.file_size)
    text, warnings = _text_of(data, name)
    del data
    base = Path("stdin" if file == STANDARD_INPUT else file).absolute().as_uri()
    return parse_rdf(text, name, base, limits, warnings)


def parse_rdf(text: str, name: str, base: str, limits: Limits, warnings: list[str] | None = None) -> Parsed:
    parsed = Parsed(
        name=name,
        base=base,
        text=text,
        triples=[],
        warnings=warnings or [],
        has_lines=not (_XML.match(text) or _JSON.match(text)),
    )
    if not text.strip():
        raise EmptyFile(f"{name} is empty; check the export or the download that made it.")
    if _HTML.match(text):
        raise Failure(f"{name} is an HTML page, perhaps a login page, and not RDF; download it again, with a login.")
    if fault := fault_in_text(text):
        raise Failure(f"{name} {fault}.")
    if text.startswith("```"):
        raise Failure(f"{name} starts with a Markdown code fence; remove the lines of ``` around its RDF.")
    if text.startswith("//"):
        raise Failure(f"{name} starts with a // comment, which no RDF syntax allows; remove it.")
    if _JSON.match(text):
        _read_json(parsed, limits)
    else:
        (_read_turtle_family if parsed.has_lines else _read_xml)(parsed, limits)
        if mistake := unexpanded_names.written_as_iri(text, parsed.triples, is_xml=not parsed.has_lines):
            parsed.warnings.append(f"{name} {mistake}.")
    if mistake := unexpanded_names.type_as_text(parsed.triples):
        parsed.warnings.append(f"{name} {mistake}.")
    return parsed


def _text_of(data: bytes, name: str) -> tuple[str, list[str]]:
    if (declared := _DECLARED_ENCODING.match(data)) and not declared[1].lower().startswith(b"utf"):
        try:
            return with_line_feeds(data.decode(declared[1].decode())), []
        except (LookupError, UnicodeError):
            raise Failure(f"{name} is not in the encoding that it declares; save it as UTF-8.") from None
    try:
        text, warnings = decode(data), []
    except NotText as error:
        text = with_line_feeds(data.decode("utf-8-sig", "fcrepo-lint-windows-1252"))
        warnings = [f"{name} {error}, so what is not UTF-8 was read as Windows-1252; save it as UTF-8."]
    if "\0" in text[:1000]:
        raise Failure(f"{name} is not text, and so not RDF; give its description instead.")
    return text, warnings


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeDecodeError):
        raise error
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("fcrepo-lint-windows-1252", _as_windows_1252)


def _read_turtle_family(parsed: Parsed, limits: Limits) -> None:
    """The TriG parser also reads Turtle and N-Triples. Lenient parsing hides real errors, so it is tried last."""
    depths = (
        accumulate(1 if mark == "<<" else -1 for mark in re.findall("<<|>>", parsed.text))
        if "<<" in parsed.text
        else ()
    )
    if any(depth > limits.nesting for depth in depths):
        raise Failure(f"{parsed.name} nests triples over {limits.nesting} deep; raise limits.nesting.")
    errors: list[SyntaxError] = []
    for lenient in (False, True):
        for syntax in (RdfFormat.TRIG, RdfFormat.N_QUADS):
            try:
                _read(parsed, parsed.text, syntax, lenient=lenient)
            except SyntaxError as error:
                errors.append(error)
                continue
            if not lenient or not any(
                _NEVER_IN_AN_IRI.search(iri) for triple in parsed.triples for iri in graphs.iris(triple)
            ):
                return
            raise _broken(parsed, "Turtle", max(errors[:2], key=lambda error: error.lineno or 0))
    furthest = max(errors[2:], key=lambda error: error.lineno or 0)
    if furthest is errors[2] and (mistake := find_punctuation_error(parsed.text, parsed.base, furthest)):
        raise Failure(f"{parsed.name}:{mistake.line}: this is not valid Turtle ({mistake.cause}); {mistake.advice}.")
    raise _broken(parsed, "Turtle", furthest)


def _read_json(parsed: Parsed, limits: Limits) -> None:
    if is_nested_deeper(parsed.text, limits.nesting):
        raise Failure(f"{parsed.name} is nested over {limits.nesting} deep; raise limits.nesting.")
    try:
        # The strict parser silently drops a node that has an invalid IRI.
        _read(parsed, parsed.text, RdfFormat.JSON_LD, lenient=True)
    except SyntaxError as error:
        if _is_iiif(parsed.text):
            raise IiifFile(
                f"{parsed.name} is IIIF, which does not describe Fedora's resources; leave it out."
            ) from None
        if "remote context" in error.msg:
            raise Failure(
                f"{parsed.name} names a remote @context, which is never fetched; put the context in the file."
            ) from None
        raise _broken(parsed, "JSON-LD", error) from None
    dropped = sorted({predicate for _, predicate, _ in parsed.triples if ":" not in predicate})
    parsed.triples[:] = [triple for triple in parsed.triples if ":" in triple[1]]
    if not parsed.triples and parsed.text.strip() not in ("[]", "[ ]"):
        raise Failure(f"{parsed.name} is JSON that holds no RDF; JSON-LD needs a @context, or whole IRIs as its keys.")
    if fault := unexpanded_names.undefined_in_json(parsed.triples):
        if not unexpanded_names.is_from_fedora(parsed.triples):
            raise Failure(f"{parsed.name} {fault}.")
        parsed.warnings.append(f"{parsed.name} {fault}.")
    if dropped:
        keys = listed((f'"{shorten(key, 100)}"' for key in dropped[:_KEYS_SHOWN]), "or")
        parsed.warnings.append(f"{parsed.name} does not define the key {keys}, so it was not read; add it to @context.")


def _is_iiif(text: str) -> bool:
    try:
        document = json.loads(text)
    except ValueError:
        return False
    context = document.get("@context") if isinstance(document, dict) else None
    contexts = context if isinstance(context, list) else [context]
    return any(isinstance(each, str) and _IIIF_CONTEXT.match(each) for each in contexts)


def _read_xml(parsed: Parsed, limits: Limits) -> None:
    text = re.sub(r"^\s*<\?xml[^>]*>", "", parsed.text)
    if fault := xml_fault(text, limits.nesting, limits.file_size):
        raise Failure(f"{parsed.name}:{fault}.")
    try:
        _read(parsed, text, RdfFormat.RDF_XML, lenient=True)
    except SyntaxError as error:
        raise _broken(parsed, "RDF/XML", error) from None


def _read(parsed: Parsed, text: str, syntax: RdfFormat, *, lenient: bool) -> None:
    quads = pyoxigraph.parse(text, syntax, base_iri=parsed.base, lenient=lenient)
    # In a dump with a graph for each resource, a version's graph uses the live resource's IRI for old statements.
    parsed.triples[:] = [graphs.triple_of(quad) for quad in quads if not _is_a_version(quad.graph_name)]
    parsed.prefixes.update(quads.prefixes)
    if lenient and (spaced := next(_spaced_iris(parsed.triples), None)):
        parsed.warnings.append(
            f"{parsed.name} has a space in <{shorten(spaced, 100)}>; it was read as %20, so write that."
        )
        parsed.triples[:] = [
            (_unspaced(s), _unspaced(p), _unspaced(o) if isinstance(o, str) else o) for s, p, o in parsed.triples
        ]


def _is_a_version(graph: object) -> bool:
    return isinstance(graph, pyoxigraph.NamedNode) and "/fcr:versions/" in graph.value


def _spaced_iris(triples: list[Triple]) -> Iterator[str]:
    return (iri for triple in triples for iri in graphs.iris(triple) if " " in iri)


def _unspaced(iri: str) -> str:
    return iri.replace(" ", "%20")


def _broken(parsed: Parsed, syntax: str, error: SyntaxError) -> Failure:
    cause = shorten(error.msg.partition(": ")[2] if error.msg.startswith("Parser error") else error.msg, 200)
    place, part = (f":{error.lineno}", "that line") if error.lineno else ("", "it")
    return Failure(f"{parsed.name}{place}: this is not valid {syntax} ({cause}); mend {part}.")
