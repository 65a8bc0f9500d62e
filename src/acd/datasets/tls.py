"""Connections that verify certificates in the same way on every Python."""

import ssl
from typing import Any

import requests
from requests.adapters import HTTPAdapter
from urllib3.util import create_urllib3_context

ADVICE = "If your network has its own certificate authority, set REQUESTS_CA_BUNDLE to its CA bundle"
UNKNOWN_AUTHORITY = {2, 18, 19, 20, 21}  # These are OpenSSL's codes for a chain that ends in no trusted root.


class _AsBeforePython313(HTTPAdapter):
    """An adapter that keeps the rules for certificates that urllib3 had before Python 3.13.

    Since then it refuses a root with no Subject Key Identifier, such as Taiwan's TWCA Global Root, and accepts a chain
    that stops short of a root. With this adapter, the chain and the host name are still verified.
    """

    def build_connection_pool_key_attributes(self, *arguments: Any, **options: Any) -> Any:
        host, pool = super().build_connection_pool_key_attributes(*arguments, **options)
        context = create_urllib3_context()
        context.verify_flags &= ~(ssl.VERIFY_X509_STRICT | ssl.VERIFY_X509_PARTIAL_CHAIN)
        # requests 2.32.3 and 2.32.4 keep the default authorities in the context that ours replaces.
        if not (pool.get("ca_certs") or pool.get("ca_cert_dir")):
            context.load_verify_locations(requests.utils.DEFAULT_CA_BUNDLE_PATH)
        return host, pool | {"ssl_context": context}


def session() -> requests.Session:
    opened = requests.Session()
    opened.mount("https://", _AsBeforePython313())
    return opened


def refusal(error: BaseException | None) -> str | None:
    """Say why a certificate was refused, or return None if that is not what caused the error."""
    while error and not isinstance(error, ssl.SSLCertVerificationError):
        error = error.__cause__ or error.__context__
    if not isinstance(error, ssl.SSLCertVerificationError):
        return None
    reason = f"the server's certificate could not be verified: {error.verify_message.rstrip('.')}"
    return f"{reason}. {ADVICE}" if error.verify_code in UNKNOWN_AUTHORITY else reason
