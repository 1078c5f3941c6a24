"""A conda environment file: `environment.yml`, or a `.txt` file with one package on each line."""

import re
from collections.abc import Callable, Iterator
from typing import Any

from nfsolve.base.errors import InputError
from nfsolve.declared_software.specs import Spec, conda_spec, pip_spec, why_no_spec
from nfsolve.formats.yaml_data import parse_yaml
from nfsolve.text.files import decode

MAX_ENVIRONMENT_BYTES = 1 << 20

# A line of `conda list --explicit`: channel/platform/name-version-build.conda
_PACKAGE_URL = re.compile(r"\w+://.*/([^/]+)/[^/]+/([^/]+)-([^/-]+)-([^/-]+)\.(?:conda|tar\.bz2)(?:#\w*)?")
_PIP_SETTINGS = ("-i", "--index-url", "--extra-index-url", "-f", "--find-links", "--no-", "--pre", "--trusted-host")


def parse_environment(data: bytes, where: str, warn: Callable[[str], None]) -> list[Spec]:
    """An entry that cannot be read gets a warning, and the others still count."""
    if len(data) > MAX_ENVIRONMENT_BYTES:
        raise InputError(f"{where}: larger than the limit of {MAX_ENVIRONMENT_BYTES >> 20} MB")
    content = decode(data, where).content
    specs = []
    for line, entry, spec in _text_entries(content) if where.endswith(".txt") else _yaml_entries(content, where):
        if spec:
            specs.append(spec)
        else:
            warn(f"{where}:{line}: this entry is left out, since {why_no_spec(entry)}")
    return specs


def _yaml_entries(content: str, where: str) -> Iterator[tuple[int, object, Spec | None]]:
    document = parse_yaml(content, where)
    if not isinstance(document, dict) or "dependencies" not in document:
        raise InputError(f"{where}:1: expected a list of packages under `dependencies`")
    if again := next((key for key in getattr(document, "repeated", ()) if key == "dependencies"), None):
        raise InputError(f"{where}:{again.line}: `dependencies` is given twice")
    line = next(key for key in document if key == "dependencies").line
    if not isinstance(document["dependencies"] or [], list):
        raise InputError(f"{where}:{line}: `dependencies` must be a list")
    for entry in filter(None, document["dependencies"] or ()):
        if isinstance(entry, dict) and isinstance(entry.get("pip"), list):
            for item in filter(None, entry["pip"]):
                if not (isinstance(item, str) and item.startswith(_PIP_SETTINGS)):
                    yield _line_of(item, line), item, pip_spec(item) if isinstance(item, str) else None
        elif entry != {"pip": None}:
            yield _line_of(entry, line), entry, conda_spec(entry) if isinstance(entry, str) else None


def _line_of(entry: Any, default: int) -> int:
    first = next(iter(entry)) if isinstance(entry, (dict, list)) else entry
    return getattr(first, "line", default)


def _text_entries(content: str) -> Iterator[tuple[int, object, Spec | None]]:
    for number, line in enumerate(content.splitlines(), 1):
        text = line.partition("#")[0].strip()
        if url := _PACKAGE_URL.fullmatch(text[:1000]):
            yield number, text, conda_spec("{}::{}={}={}".format(*url.groups()))
        elif text and text != "@EXPLICIT":
            yield number, text, conda_spec(text)
