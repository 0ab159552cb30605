"""Which certificates are trusted, the same for every connection, and what to do about one that is not."""

import os
import ssl
from contextlib import suppress
from pathlib import Path

import certifi

# OpenSSL's X509_V_ERR codes. The last range is what only VERIFY_X509_STRICT refuses, which Python 3.13 turns on.
_OUT_OF_DATE = (9, 10)
_WRONG_NAME = (62, 64)
_NOT_STRICTLY_VALID = range(80, 95)


def tls_context(ca_file: Path | None = None) -> ssl.SSLContext:
    """Trusts `ca_file` alone. Without one: the system's store, certifi's roots, and the bundle that requests reads."""
    context = ssl.create_default_context(cafile=ca_file)
    if ca_file is None:
        context.load_verify_locations(certifi.where())
        if bundle := os.environ.get("REQUESTS_CA_BUNDLE") or os.environ.get("CURL_CA_BUNDLE"):
            with suppress(OSError):  # The variable may be meant for another program. It only adds to the others.
                context.load_verify_locations(**{"capath" if Path(bundle).is_dir() else "cafile": bundle})
    return context


def advice_for(error: ssl.SSLCertVerificationError) -> str:
    if error.verify_code in _OUT_OF_DATE:
        return "renew the certificate, or put this machine's clock right"
    if error.verify_code in _WRONG_NAME:
        return "give the URL a name that the certificate holds"
    if error.verify_code in _NOT_STRICTLY_VALID:
        return (
            "Python 3.13 and later refuse a certificate with this flaw even from a trusted CA, "
            "so have it issued again without the flaw, or run fcrepo-lint on Python 3.12"
        )
    return "if its CA is a private one, give the CA's certificate as ca_file, or add it to the system's trust store"
