"""A fixity check that does without fcr:fixity, for Fedora 4 and 5.

Those versions compute every such digest through one shared buffer. If two computations overlap, a sound file can fail,
a damaged one can pass, and someone's upload with a Digest header can be refused. A download does not use that buffer.
"""

from fcrepo_lint.lint.digests import Digests
from fcrepo_lint.model.content import Recorded
from fcrepo_lint.sources.fedora.content.reader import RANGE_IGNORED, CannotTell, ContentReader, FixityReport
from fcrepo_lint.util.errors import Unavailable


def fixity_by_download(reader: ContentReader, path: str, size: int, recorded: Recorded) -> FixityReport:
    """A download that ends early gives no verdict, since the network may be at fault."""
    # Fedora computes the SHA-1 of every upload itself, and one digest is enough.
    digests = Digests([each for each in recorded.digests if each.startswith("urn:sha1:")] or recorded.digests)
    try:
        shows_added_bytes = reader.download(path, size, digests.update)
    except Unavailable as error:
        if not digests.size:
            raise Unavailable(f"The download for its fixity check did not begin. {error}") from None
        raise _stopped(digests.size, size) from None
    if digests.size < size:
        raise _stopped(digests.size, size)
    faults = {"BAD_SIZE": digests.size > size, "BAD_CHECKSUM": not digests.are_as_recorded}
    if not any(faults.values()) and not shows_added_bytes:
        raise CannotTell(RANGE_IGNORED)
    outcomes = [name for name, is_found in faults.items() if is_found] or (["SUCCESS"] if digests.can_compare else [])
    return FixityReport(outcomes=frozenset(outcomes), size=digests.size, digests=digests.found)


def _stopped(received: int, size: int) -> Unavailable:
    return Unavailable(
        f"The download for its fixity check stopped after {received:,} of {size:,} bytes. The stored file may be "
        "cut short, or the connection lost or too slow; look at Fedora's own log, and at any proxy before Fedora."
    )
