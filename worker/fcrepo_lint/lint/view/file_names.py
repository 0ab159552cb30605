"""What a File's name and MIME type say that it is. Nothing is fetched."""

from fcrepo_lint.lint.view.context import Context
from fcrepo_lint.rdf.graphs import Literal, present, text_of
from fcrepo_lint.rdf.vocabulary import EBUCORE, PCDM, PCDMUSE, PREMIS, RDF, VIEW

_ENDINGS = {
    "image": "jpg jpeg jp2 png gif tif tiff",
    "audio": "wav mp3 m4a flac ogg",
    "video": "mp4 mov webm mkv avi",
    "document": "pdf",
}
_KINDS = {ending: kind for kind, endings in _ENDINGS.items() for ending in endings.split()}
_FILLED_IN = {PREMIS.hasFormatName: VIEW.formatName, EBUCORE.width: VIEW.width, EBUCORE.height: VIEW.height}


def add(context: Context) -> None:
    view = context.view
    if not view.is_a(PCDM.File):
        return
    for predicate, term in _FILLED_IN.items():
        view.add(term, present(view.values(predicate)))
    for name in sorted(map(text_of, view.values(EBUCORE.filename))):
        _, dot, ending = name.strip().lower().rpartition(".")
        if dot and ending in _KINDS:
            view.add(VIEW.mediaName, [Literal(name)])
            view.add(VIEW.namedKind, [Literal(_KINDS[ending])])
    _add_mime_type(context)
    # Fedora 5 and later say so only in a header, which is asked for only where a finding depends on it.
    lacks_format_name = (
        view.is_a(PCDMUSE.OriginalFile) and not view.values(VIEW.formatName) and not view.is_a(VIEW.External)
    )
    if lacks_format_name and context.needs("FILE015") and context.source.is_external(context.description):
        view.add(RDF.type, [VIEW.External])


def _add_mime_type(context: Context) -> None:
    """Adds the MIME type if there is exactly one. Other rules report several, or a malformed one."""
    view = context.view
    stated = view.values(VIEW.mediaType)
    own = [node for node in stated if EBUCORE.hasMimeType in view.values(VIEW.property, of=node)] or stated
    essences = {next(iter(view.values(VIEW.essence, of=node)), None) for node in own}
    if len(essences) == 1 and (essence := essences.pop()):
        view.add(VIEW.mimeType, [essence])
        names = [f'"{text_of(name)}"' for name in view.values(VIEW.mediaName)]
        if view.is_a(PCDMUSE.ThumbnailImage):
            view.add(VIEW.meantAs, [Literal(f"a thumbnail called {names[0]}" if names else "a thumbnail")])
        else:
            view.add(VIEW.meantAs, [Literal(f"a file called {name}") for name in names[:1]])
