"""RDF holds no bytes, so a rule's example states what a content check has found."""

from fcrepo_lint.model.content import Condition, ContentFault, Recorded
from fcrepo_lint.rdf.graphs import Description, text_of
from fcrepo_lint.rdf.vocabulary import LINT, PREMIS


def stated_faults(binary: Description) -> list[ContentFault]:
    sizes, digests = binary.values(LINT.foundSize), tuple(map(text_of, binary.values(LINT.foundDigest)))
    if not sizes and not digests:
        return []
    recorded = Recorded.of(binary)
    size = Recorded.of(Description(iri=binary.iri, properties={PREMIS.hasSize: sizes})).size
    if size in (None, recorded.size) and set(digests) <= set(recorded.digests):
        return []
    is_short = size is not None and size < (recorded.size or 0)
    condition = Condition.UNREADABLE if is_short else Condition.DAMAGED
    return [ContentFault(condition=condition, recorded=recorded, found_size=size, found_digests=digests)]
