"""Finds registry tokens in the files of a bundle.

This reads text and does not parse config: a token may be in a comment, a backup, or a file with a syntax error.
"""

import gzip
import io
import re
import zipfile
import zlib
from collections.abc import Collection, Iterator
from contextlib import suppress
from urllib.parse import quote

MIN_TOKEN_LENGTH = 8  # a shorter one would match ordinary words
_MAX_EXPANDED_BYTES = 16 << 20

# The rest of a statement, which goes on after a line break if an operator stands on either side of it.
_ENCLOSED = r"""'[^'\n]{0,500}'|"[^"\n]{0,500}"|\([^()\n]{0,500}\)"""
_LINE_BREAK = r"[?:+(]\s{1,200}|\n\s{0,200}(?=[?:+])"
_VALUE = rf"\s*((?:{_ENCLOSED}|{_LINE_BREAK}|(?!\s//)[^\n;,}}]){{1,500}})"
_ASSIGNED = r"""['"\]]{0,2}[ \t]*(?:=(?![=~])|:)"""
_VARIABLE = r"(?:NXF_REGISTRY|NFSOLVE_SERVICE)_TOKEN"
_KEY = re.compile(rf"\bapiKey{_ASSIGNED}{_VALUE}")
_FALLBACK = re.compile(rf"""{_VARIABLE}['")\]]{{0,3}}\s*(?:\?:|,(?=\s*['"][^'"\n]*['"]\s*\))|or\b){_VALUE}""")
_IN_SHELL = re.compile(rf"""{_VARIABLE}(?:['"\]]{{0,2}}[ \t]*(?::?=|:-|:(?![?+]))[ \t]*)['"]?([^\s'"}}]+)""")
_BLOCK = r"\{(?:\$\{[^}]{0,200}\}|[^}]){0,5000}"
_MAP = r"\[(?:\[[^\]]{0,200}\]|[^\]]){0,5000}+.*"
_AUTH = re.compile(rf"""\bauth\s*(?:=\s*)?({_BLOCK}|{_MAP}|\.['"].*|(?<=registry\.auth)\..*)""")
_AUTH_ENTRY = re.compile(rf"""(?:['"][\w.:-]+(?=['"])|(?<![\w'".:-])[\w.]+){_ASSIGNED}{_VALUE}""")
_REGISTRY_URLS = re.compile(r"\bregistry(?:\.url\s*=\s*(?:\[[^\]]{0,5000}|.*)|\s*\{[^}]{0,5000})|--registry[ =]\S+")
_IN_URL = re.compile(r"""https?://(?:(?:[^\s/:@'"]*:)?([^\s/@'"]+)@|[^\s?'"]*\?[^\s='"]*=([^\s'"]+))""")

# Strings that only say where to look, as in getenv('NAME'), and those that are compared with.
_LOOKUP = re.compile(r"""\w(?:\(\s*|\[)(['"])[^'"\n]*\1|[=!]=\s*(['"])[^'"\n]*\2""")
_LITERAL = re.compile(r"""(?:['"]|(?<!\S)/)(?:Bearer )?([^\s'"]+?)(?:['"]|/(?!\S))""")
_PLACEHOLDER = re.compile(
    r"(?i:[$<{%`\\].*|\W*|x+|(?:your|my)[-_ ]?(?:api|registry|access)?[-_]?(?:key|token)(?:[-_]here)?|token|null)"
    r"|(?:System|secrets|params|env|os)\..*|(?:env|getenv)\(.*"
)
_ENV_FILE = re.compile(r"[.#]?\.env(?![a-z]|\.(?:example|sample|template)$).*")
_CONFIG_OR_BACKUP = re.compile(r"config|.*\.(?:config|env)(?:rc)?\b.*|.*(?:[~#]|\.(?:bak|orig|old|save|sw[a-p]))")


def holds_token(content: bytes, tokens_in_use: Collection[str] = ()) -> bool:
    """Whether a token is written out in a setting, or one of those given occurs anywhere."""
    spellings = _spellings(tokens_in_use)
    return any(
        any(token in text for token in spellings) or not all(map(_PLACEHOLDER.fullmatch, _token_values(text)))
        for data in _with_expanded(content)
        for text in _as_texts(data)
    )


def hide_tokens(text: str, tokens_in_use: Collection[str]) -> str:
    for token in _spellings(tokens_in_use):
        text = text.replace(token, "***")
    return text


def is_env_file(path: str) -> bool:
    """Such a file is there to hold secrets, under any name."""
    return _ENV_FILE.fullmatch(path.rpartition("/")[2]) is not None


def is_config_or_backup(path: str) -> bool:
    """A module works without such a file."""
    return _CONFIG_OR_BACKUP.fullmatch(path.rpartition("/")[2]) is not None


def _spellings(tokens: Collection[str]) -> set[str]:
    return {form for token in tokens if len(token) >= MIN_TOKEN_LENGTH for form in (token, quote(token.encode(), ""))}


def _token_values(text: str) -> Iterator[str]:
    """What stands where a token would, placeholders included."""
    expressions = [*_KEY.findall(text), *_FALLBACK.findall(text)]
    if "registry" in text:
        expressions += (value for scope in _AUTH.findall(text) for value in _AUTH_ENTRY.findall(scope))
        yield from (login or query for urls in _REGISTRY_URLS.findall(text) for login, query in _IN_URL.findall(urls))
    for expression in expressions:
        yield from _LITERAL.findall(_LOOKUP.sub(" ", expression))
    yield from _IN_SHELL.findall(text)


def _as_texts(data: bytes) -> set[str]:
    """NUL bytes pad the letters of UTF-16 and UTF-32, and end the lines of an editor's swap file."""
    return {data.replace(b"\0", gap).replace(b"\r", b"\n").decode("ascii", "replace") for gap in (b"", b"\n")}


def _with_expanded(content: bytes) -> Iterator[bytes]:
    """The content, and what it holds if it is a gzip or zip file."""
    yield content
    with suppress(OSError, EOFError, ValueError, RuntimeError, zlib.error, zipfile.BadZipFile):
        if content.startswith(b"\x1f\x8b"):
            yield gzip.GzipFile(fileobj=io.BytesIO(content)).read(_MAX_EXPANDED_BYTES)
        elif content.startswith(b"PK"):
            archive, room = zipfile.ZipFile(io.BytesIO(content)), _MAX_EXPANDED_BYTES
            for member in archive.infolist():
                yield (data := archive.open(member).read(room))
                room -= len(data)
