"""A few words that say what is wrong with a work, given how many findings of one rule it has."""

# For one finding, and for several.
_PHRASES = {
    "SET001": ("1 page has no file", "{} pages have no file"),
    "SET002": ("1 link to a file leads to something else", "{} links to files lead to something else"),
    "SET003": ("1 file is gone", "{} files are gone"),
    "SET006": ("1 page has no original", "{} pages have no original"),
    "SET008": ("1 uploaded file has no record", "{} uploaded files have no record"),
    "FILE001": ("1 file is not marked as a File", "{} files are not marked as Files"),
    "FILE009": ("1 file is empty", "{} files are empty"),
    "FILE011": ("1 file has two checksums that differ", "{} files have two checksums that differ"),
    "FILE014": ("1 file is not what its name says", "{} files are not what their names say"),
    "FILE015": ("1 original has not been characterized", "{} originals have not been characterized"),
    "FILE016": ("1 file is not the one on record", "{} files are not the ones on record"),
    "FILE018": ("1 image has no width or height", "{} images have no width or height"),
    "LINK002": ("1 link to a parent leads nowhere", "{} links to parents lead nowhere"),
    "VER001": ("1 file has no bytes", "{} files have no bytes"),
    "VER006": ("1 file has lost its bytes", "{} files have lost their bytes"),
    "WORK001": ("1 member is gone", "{} members are gone"),
    "WORK002": ("its order is broken", "{} orders are broken"),
    "WORK003": ("1 member is not in its order", "{} members are not in its order"),
    "WORK004": ("its thumbnail or representative is gone", "{} thumbnails or representatives are gone"),
    "WORK005": ("it has no thumbnail", "{} works have no thumbnail"),
    "WORK006": ("it is empty", "{} works are empty"),
    "DATA001": ("1 file cannot be downloaded", "{} files cannot be downloaded"),
    "DATA002": ("1 file is damaged", "{} files are damaged"),
}


def phrase_for(code: str, count: int) -> str | None:
    """None for a rule whose name says as much."""
    return _PHRASES[code][count != 1].format(f"{count:,}") if code in _PHRASES else None
