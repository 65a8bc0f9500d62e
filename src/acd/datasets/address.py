"""Addresses as they may appear in messages, tables and reports."""

from urllib.parse import urlsplit

WITHHELD = "?WITHHELD"  # This ends a saved address that has lost its password or its query.


def archived(source: str) -> str:
    return source if shown(source) == source else shown(source) + WITHHELD


def shown(source: str) -> str:
    """Return the address without the password or token that it may carry."""
    parts = urlsplit(source)
    if parts.scheme not in ("http", "https"):
        return source
    return parts._replace(netloc=parts.netloc.rpartition("@")[2], query="").geturl()
