"""Which registry the name of an image leads to."""

from collections.abc import Sequence

from nfsolve.analysis.possible_values import UNKNOWN

_DOCKER_HUB = ("docker.io", "index.docker.io", "registry-1.docker.io", "registry.hub.docker.com")
_FILES = (".sif", ".simg", ".img")


def registry_of(image: str) -> str:
    """Empty if the name has none. That of a URL counts only after `docker://`."""
    host, slash, _ = image.removeprefix("docker://").partition("/")
    return host if slash and UNKNOWN not in host and host[:1].isalnum() and ("." in host or ":" in host[:-1]) else ""


def may_be_completed(image: str) -> bool:
    """Whether `docker.registry` and its like may be put before it."""
    is_file = image.startswith(("/", "./", "../", "$")) or image.endswith(_FILES)
    return bool(image) and not (is_file or "://" in image or registry_of(image))


def is_bare(image: str) -> bool:
    return may_be_completed(image) and UNKNOWN not in image.partition("/")[0].partition(":")[0]


def lost_registry(old: Sequence[str], new: Sequence[str]) -> str:
    """The one that the old images named, where a new one names none. Docker Hub needs no naming."""
    bare = [image for image in new if is_bare(image)]
    if not bare or any(map(may_be_completed, old)):
        return ""
    named = sorted(old, key=lambda image: not any(has_same_owner(image, other) for other in bare))
    registry = next(filter(None, map(registry_of, named)), "")
    return "" if registry in _DOCKER_HUB else registry


def has_same_owner(named: str, bare: str) -> bool:
    """As `quay.io/tools/a:1` and `tools/b:2` have, which shows that the second is on that registry too."""
    return bool(registry_of(named)) and owner_of(named.removeprefix("docker://").partition("/")[2]) == owner_of(bare)


def owner_of(bare: str) -> str:
    return bare.partition("/")[0].partition(":")[0]
