"""Finding prefixed names that a parser read as full IRIs. No rule matches them, so the file would wrongly pass."""

import re
from collections.abc import Iterator, Sequence

from fcrepo_lint.rdf.graphs import Literal, Triple
from fcrepo_lint.rdf.vocabulary import FEDORA, PREFIXES, RDF, expanded
from fcrepo_lint.util.text import shorten

_KNOWN = rf"(?:{'|'.join(PREFIXES)}):[\w-]+"
_KNOWN_NAME = re.compile(_KNOWN)
_IN_TURTLE = re.compile(rf"<({_KNOWN})>")
_IN_XML = re.compile(rf""":(?:resource|datatype)=["']({_KNOWN})["']""")
_SHORT_NAME = re.compile(r"(?!(?:urn|info|tag|_):)[\w.-]+:(?!/)", re.IGNORECASE)


def undefined_in_json(triples: Sequence[Triple]) -> str | None:
    """What is wrong, to follow the file's name in a sentence."""
    for name in _undefined(triples):
        prefix = name.partition(":")[0]
        if prefix == "file":
            return f'uses the type "{shorten(name.rpartition("/")[2], 100)}" but never defines it; add it to @context'
        entry = f'"{prefix}": "{PREFIXES[prefix]}"' if prefix in PREFIXES else "it"
        return (
            f'uses the prefix "{shorten(prefix, 100)}" in "{shorten(name, 100)}" but never defines it; '
            f"add {entry} to @context"
        )
    return None


def is_from_fedora(triples: Sequence[Triple]) -> bool:
    """Fedora writes whole IRIs, so a short name there is what the repository really holds."""
    managed = (FEDORA.Resource, FEDORA.Container, FEDORA.Binary)
    return any(predicate == RDF.type and value in managed for _, predicate, value in triples)


def written_as_iri(text: str, triples: Sequence[Triple], *, is_xml: bool) -> str | None:
    """Finds <pcdm:File> and the like in Turtle or RDF/XML. That is valid RDF, and Fedora would store it as written."""
    written = set((_IN_XML if is_xml else _IN_TURTLE).findall(text))
    name = next((name for name in _undefined(triples) if name in written), None) if written else None
    return name and f"has <{name}> as a whole IRI, so no rule takes it for {name}; write {expanded(name)} there"


def type_as_text(triples: Sequence[Triple]) -> str | None:
    """Finds `a "pcdm:File"`. In JSON-LD, an rdf:type key with a plain string gives the same."""
    texts = (value.text for _, predicate, value in triples if predicate == RDF.type and isinstance(value, Literal))
    name = next(texts, None)
    return name and (
        f'gives the type "{shorten(name, 100)}" as text, so no rule takes it for a class; '
        'write it as an IRI, without quotes in Turtle, and under "@type" in JSON-LD'
    )


def _undefined(triples: Sequence[Triple]) -> Iterator[str]:
    for _, predicate, value in triples:
        if _SHORT_NAME.match(predicate):
            yield predicate
        if isinstance(value, Literal):
            if _SHORT_NAME.match(value.datatype):
                yield value.datatype
        elif predicate == RDF.type:
            # A bare word is resolved against the file's own address.
            if _SHORT_NAME.match(value) or value.startswith("file:"):
                yield value
        elif _KNOWN_NAME.fullmatch(value):  # Any other link may have a scheme of its own, such as doi:.
            yield value
