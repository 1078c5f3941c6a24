"""What released Nextflow demands of a module, beyond what nfsolve does."""

from collections.abc import Collection, Iterator

from nfsolve.formats.nextflow_versions import nextflow_can_read
from nfsolve.solver.constraints import ANY, is_exact
from nfsolve.solver.releases import Release


def nextflow_objections(release: Release, files: Collection[str]) -> Iterator[str]:
    """Why Nextflow cannot use this release, whose bundle has these paths. Each follows the module's name."""
    if "meta.yml" not in files:
        only_yaml = " (meta.yaml does not count)" if "meta.yaml" in files else ""
        yield f"has no meta.yml{only_yaml}, and Nextflow aborts without one"
    if any(segment[0].isdigit() for segment in release.name.split("/")[1:]):
        yield "has a segment that starts with a digit, so Nextflow does not take it for a module; include it by path"
    if ranges := [
        f"{name}@{wanted}" for name, wanted in release.requires or () if wanted != ANY and not is_exact(wanted)
    ]:
        yield f"requires {ranges[0]}, but Nextflow allows only exact versions in requires.modules"
    if not nextflow_can_read(release.nextflow):
        yield f"requires Nextflow {release.nextflow[:80]!r}, which Nextflow cannot read; write it like >=25.04.0"
