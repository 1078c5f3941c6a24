"""The spellings of a SHA-256 checksum."""

import re

_CHECKSUM = re.compile(r"(?:sha-?256[:=-])?([0-9a-f]{64})")


def parse_checksum(text: str) -> str | None:
    """As `sha256:<hex>`, or None if it is not a SHA-256 checksum."""
    match = _CHECKSUM.fullmatch(text.strip().lower())
    return match and f"sha256:{match[1]}"
