"""The terms that PCDM defines, and what a term that it does not define was meant to be."""

import re
from functools import lru_cache

from fcrepo_lint.rdf.vocabulary import PCDM, PCDMFF, PCDMRIGHTS, PCDMUSE, PCDMWORKS, local_name
from fcrepo_lint.util.text import nearest

USE_CLASSES = PCDMUSE.terms("""
    ExtractedText IntermediateFile OriginalFile PreservationFile PreservationMasterFile ServiceFile ThumbnailImage
    Transcript
""")
FORMAT_CLASSES = PCDMFF.terms("""
    Archive Audio Database Dataset Document Email Executable FileHash Font GIS HTML Image Markup Media MediaList Model
    PageDescription Presentation RasterImage Software SourceCode Spreadsheet StructuredText Text Unknown
    UnstructuredText VectorImage Video Website
""")
FILE_CLASSES = USE_CLASSES | FORMAT_CLASSES | {PCDM.File}
OBJECT_CLASSES = PCDMWORKS.terms("FileSet Range TopRange Work") | PCDM.terms("AlternateOrder Object")
CLASSES = FILE_CLASSES | OBJECT_CLASSES | {PCDM.Collection}

LINKS = PCDM.terms("fileOf hasFile hasMember hasRelatedObject memberOf relatedObjectOf")
PROPERTIES = LINKS | PCDMRIGHTS.terms("rightsOverride rightsOverrideExpiration")

_UNDER_PCDM = re.compile(r"https?://(www\.)?pcdm\.org/", re.IGNORECASE)


@lru_cache(maxsize=4096)
def is_undefined(term: str) -> bool:
    return term not in CLASSES and term not in PROPERTIES and _UNDER_PCDM.match(term) is not None


@lru_cache(maxsize=4096)
def intended(term: str, among: frozenset[str]) -> str:
    """The real term, where the two differ only in namespace, letter case or a plural s. Otherwise the term itself."""
    if not is_undefined(term):
        return term
    name = local_name(term).lower()
    return next((real for real in among if local_name(real).lower() in (name, name.removesuffix("s"))), term)


def nearest_defined(term: str, among: frozenset[str]) -> str:
    if (real := intended(term, among)) != term:
        return real
    by_name = {local_name(real): real for real in among}
    return by_name[nearest(local_name(term), by_name, cutoff=0) or min(by_name)]
