"""A release as the registry protocol writes it. Folder registries store the same shape."""

from collections.abc import Iterable
from typing import Any

from nfsolve.base.errors import InputError
from nfsolve.base.names import label
from nfsolve.formats.checksums import parse_checksum
from nfsolve.formats.manifest import read_fields
from nfsolve.formats.timestamps import parse_timestamp
from nfsolve.solver.constraints import ANY
from nfsolve.solver.releases import Release
from nfsolve.solver.versions import is_version, order


def read_release(name: str, record: Any) -> Release:
    """Raises ValueError for an invalid record. `requires` is None when it must be read from the bundle."""
    version = record.get("version") if isinstance(record, dict) else None
    if not isinstance(version, str) or not is_version(version):
        raise ValueError(f"{str(version)[:80]!r} is not a version")
    checksum = parse_checksum(str(record["checksum"])) if record.get("checksum") else ""
    if checksum is None:
        raise ValueError(f"the checksum of {version} is not a SHA-256 checksum")
    release = Release(
        name,
        version,
        requires=None,
        created=parse_timestamp(record.get("createdAt")),
        checksum=checksum,
        revoked=str(record.get("status")).upper() == "REVOKED" or record.get("revoked") is True,
        size=size if isinstance(size := record.get("size"), int) else 0,
    )
    metadata = record.get("metadata")
    if not isinstance(metadata, dict) or not metadata:
        return release
    if metadata.get("deprecated") is True or "deprecated" in str(metadata.get("description")).lower():
        release = release._replace(marked_deprecated=True)
    try:
        described = read_fields(metadata, f"{label(name)} {version}", name).apply_to(release)
    except InputError as error:
        raise ValueError(str(error)) from None
    # The protocol does not guarantee that a workflow's dependencies are listed.
    unlisted = metadata.get("kind") == "Workflow" and not described.requires and "requires" not in metadata
    return release if unlisted else described


def write_release(release: Release) -> dict[str, Any]:
    record: dict[str, Any] = {
        "version": release.version,
        "checksum": release.checksum,
        "status": "REVOKED" if release.revoked else "PUBLISHED",
        "createdAt": release.created or None,
        "size": release.size,
    }
    if release.requires is not None:
        needs = (*release.requires, *release.unreadable)
        modules = [name if constraint == ANY else f"{name}@{constraint}" for name, constraint in needs]
        requires = {"modules": modules, "nextflow": release.nextflow, "plugins": list(release.plugins)}
        record["metadata"] = {
            "kind": "Workflow" if modules else "Process",
            "requires": {key: value for key, value in requires.items() if value},
        }
    return record


def replacement_fault(registry: str, release: Release, existing: Iterable[Release]) -> str:
    """Why the release cannot be added, or nothing. No constraint could choose between 1.0.0 and 1.0.0+b."""
    wanted = order(release.version.partition("+")[0]) if is_version(release.version) else None
    taken = [other.version for other in existing if order(other.version.partition("+")[0]) == wanted]
    if not taken:
        return ""
    which = release.version if release.version in taken else f"{taken[0]}, the same version as {release.version}"
    return f"{registry} already has {label(release.name)} {which}; a release is never replaced"
