"""One package as conda or pip is asked for it, such as `bioconda::samtools=1.21=h50ea8bc_0`."""

import re
from typing import Literal, NamedTuple

from nfsolve.base.errors import InputError
from nfsolve.declared_software.versions import PackageConstraint, is_exact

MAX_SPEC_LENGTH = 1000

# Conda reads `channel:namespace:name`, and ignores the namespace. So `bioconda:bcftools` names no channel.
_CONDA = re.compile(
    r"(?:(?P<channel>\S+):[\w.-]*:|[\w.-]+:)?(?P<name>\w[\w.+-]*+)(?P<rest>[^\[]*)(?:\[(?P<keys>.*)\])?", re.ASCII
)
_VERSION_AND_BUILD = re.compile(r"(?P<version>.*?[\w*])(?:[= ](?P<build>[\w.*+]+))?", re.ASCII)
_KEY = re.compile(r"""(\w+) *= *(?:["']([^"']*)["']|([^,]*))""")
_PIP = re.compile(
    r"(?P<name>\w[\w.-]*+) *(?:\[[^\]]*\])? *(?:@.*|\(?(?P<version>[<>=!~][^;)]*)?\)? *(?:;.*)?)", re.ASCII
)
_EGG = re.compile(r"[#&]egg=([\w.-]+)", re.ASCII)
_LOGIN_OR_TOKEN = re.compile(r"(?<=://)[^/]*@|/t/[^/]+")


class Spec(NamedTuple):
    name: str
    version: str | None
    channel: str | None
    kind: Literal["conda", "pip", "wdl"] = "conda"
    build: str | None = None


def conda_spec(text: str) -> Spec | None:
    """None if it is not one."""
    match = _CONDA.fullmatch(text.strip()) if len(text) <= MAX_SPEC_LENGTH else None
    if match is None:
        return None
    keys = {key: quoted or bare.strip() for key, quoted, bare in _KEY.findall(match["keys"] or "")}
    rest = re.sub(r" *([<>=!~,|]+) *", r"\1", " ".join(match["rest"].split()))
    rest = re.sub(r"(?<=[\w*])(?=[<>]|!=|~=)", ",", rest)  # `>=1 <2`, as people write it
    parts = _VERSION_AND_BUILD.fullmatch(rest)
    if rest and not parts:
        return None
    version, build = parts.groups() if parts else ("", None)
    build = keys.get("build", build)
    channel = _LOGIN_OR_TOKEN.sub("", keys.get("channel") or match["channel"] or "")
    spec = Spec(match["name"].lower(), None, channel or None, "conda", None if build == "*" else build)
    return _with_version(spec, keys.get("version") or version or "")


def pip_spec(text: str) -> Spec | None:
    """None if it names no package. One that comes from a URL has no version."""
    if len(text) > MAX_SPEC_LENGTH:
        return None
    if egg := _EGG.search(text):
        text = egg[1]
    match = _PIP.fullmatch(re.split(r" --| #", text)[0].strip())
    if match is None or match["name"].endswith((".whl", ".tar.gz", ".zip")):
        return None
    name = re.sub(r"[-_.]+", "-", match["name"]).lower()
    return _with_version(Spec(name, None, "pypi", "pip"), (match["version"] or "").replace(" ", ""))


def why_no_spec(entry: object) -> str:
    if isinstance(entry, str) and len(entry) > MAX_SPEC_LENGTH:
        return f"it is longer than the limit of {MAX_SPEC_LENGTH:,} characters"
    return "it cannot be read as a package"


def _with_version(spec: Spec, version: str) -> Spec | None:
    bare = version.lstrip("=")
    if bare in ("", "*"):
        return spec
    if not is_exact(bare):
        try:
            PackageConstraint(bare)
        except InputError:
            return None
    return spec._replace(version=bare)
