"""What a content check has found wrong with a binary's bytes.

Fetches: the source's word on the bytes and, if they are at fault, the binary's versions.
Adds: view:unreadableContent or view:damagedContent, and view:restoreFrom.
Stale when: a later content check finds otherwise. That check queues the binary itself.
"""

from collections.abc import Iterable

from fcrepo_lint.lint.view import value_formats
from fcrepo_lint.lint.view.context import Context
from fcrepo_lint.model.content import CONTENT_RULES, Condition, ContentFault, Recorded
from fcrepo_lint.rdf.graphs import Description, Literal
from fcrepo_lint.rdf.vocabulary import LDP, VIEW
from fcrepo_lint.util.errors import Unavailable
from fcrepo_lint.util.text import counted

_FACTS = {Condition.UNREADABLE: VIEW.unreadableContent, Condition.DAMAGED: VIEW.damagedContent}


def add(context: Context) -> None:
    view, binary = context.view, context.description
    # The check itself tells what is external. view:External may rest on a MIME type alone, which stored bytes can have.
    if not view.is_a(LDP.NonRDFSource) or not context.needs(*CONTENT_RULES):
        return
    faults = context.source.content_faults(binary)
    if not faults or Recorded.of(binary).size == 0:
        return
    for fault in faults:
        words = _unreadable(fault) if fault.condition is Condition.UNREADABLE else _damaged(fault)
        view.add(_FACTS[fault.condition], [Literal(words)])
    view.add(VIEW.restoreFrom, [Literal(_restore_from(context, binary))])


def _unreadable(fault: ContentFault) -> str:
    size = fault.recorded.size
    recorded = "No size is recorded" if size is None else f"The recorded size is {counted(size, 'byte')}"
    if fault.found_size is None:
        return f"{recorded}, but {fault.symptom}"
    return f"{recorded}, but {f'only {fault.found_size:,}' if fault.found_size else 'none'} can be read"


def _damaged(fault: ContentFault) -> str:
    recorded, found = _by_algorithm(fault.recorded.digests), _by_algorithm(fault.found_digests)
    sentences = []
    if None not in (fault.found_size, fault.recorded.size) and fault.found_size != fault.recorded.size:
        sentences.append(f"The recorded size is {fault.recorded.size:,} bytes, but there are {fault.found_size:,}")
    if differing := [name for name in recorded if found.get(name, recorded[name]) != recorded[name]]:
        name = min(differing, key=lambda each: len(recorded[each]))
        sentences.append(f"The recorded {name} is {recorded[name]}, but the bytes give {found[name]}")
    stated = ", ".join(fault.recorded.digests) or "none"
    return ". ".join(sentences) or f"Fedora's fixity check failed; the recorded digest is {stated}"


def _by_algorithm(digests: Iterable[str]) -> dict[str, str]:
    return {each.algorithm: each.hex for each in map(value_formats.digest, digests) if each and each.hex}


def _restore_from(context: Context, binary: Description) -> str:
    """Fedora stores equal bytes once, so a version with the same digest is the very file that is at fault."""
    try:
        versions = context.source.versions_of(binary.iri)
    except Unavailable:
        versions = None
    if versions is None:
        return "Its versions could not be read; one of them may serve to restore it"
    own = Recorded.of(binary)
    others = [each.iri for each in versions if _differs(Recorded.of(each), own)]
    if others:
        label = max(others).rstrip("/").rpartition("/")[2]
        return f"An earlier version with other bytes exists to restore from: fcr:versions/{label}"
    if any(not Recorded.of(each).digests for each in versions):
        return "An earlier version of the same size exists, but may be the same stored file"
    return "There is no earlier version to restore from"


def _differs(version: Recorded, own: Recorded) -> bool:
    if version.digests and own.digests:
        return set(version.digests).isdisjoint(own.digests)
    return version.size is not None and version.size != own.size
