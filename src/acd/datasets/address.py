"""Addresses as they may appear in messages, tables and reports."""

from urllib.parse import urlsplit


def shown(source: str) -> str:
    """Return the address without the password or token that it may carry."""
    parts = urlsplit(source)
    if parts.scheme not in ("http", "https"):
        return source
    return parts._replace(netloc=parts.netloc.rpartition("@")[2], query="").geturl()
