"""`info`: describes one release, and how to use it."""

from nfsolve.analysis.stubs import deprecation
from nfsolve.base.errors import RefusedError
from nfsolve.base.names import label
from nfsolve.checks.release_needs import all_needs
from nfsolve.formats.folders import Files
from nfsolve.formats.interface import Channel, component, described_inputs, described_outputs, parameters
from nfsolve.formats.manifest import manifest_in
from nfsolve.projects.opening import client_at, module_meant, project_folder, refuse_wdl
from nfsolve.registry_client.client import unwrap_all
from nfsolve.resolving.request import split_constraint
from nfsolve.results.registry import Field, Info, NextflowNeed, Port
from nfsolve.runtime.options import DEFAULTS, Options, StrPath
from nfsolve.runtime.session import Session
from nfsolve.solver.constraints import ANY
from nfsolve.solver.releases import Release
from nfsolve.updating.include_lines import include_line


def info(module: str, *, path: StrPath = ".", options: Options = DEFAULTS) -> Info:
    """About the latest release of `name`, or the highest that matches `name@constraint`."""
    text, constraint = split_constraint(module)
    refuse_wdl(project_folder(path), "info")
    with Session(options) as session:
        name = module_meant(path, session, text)
        client = client_at(path, session, name)
        constraint = client.with_commit_resolved(name, constraint, session.started_at)
        listing = client.listing(name, session.started_at)
        if not listing.releases:
            raise client.unknown(name)
        matching = [listing.releases[version] for version in listing.matching(constraint or ANY)]
        if not matching:
            raise RefusedError(
                f"{label(name)} has no release {constraint}\nits newest are {', '.join(list(listing.releases)[:5])}"
            )
        release = min(matching, key=lambda release: release.revoked)
        (files,) = unwrap_all(client.files([release]))
        owner = client.owner(name)
        found = describe_release(client.with_checksums([release])[0], files, "@" * text.startswith("@") + name)
        return found.replace(registry=owner.location if owner else "", versions=tuple(listing.releases))


def describe_release(release: Release, files: Files, source: str) -> Info:
    """`source` is what an include would name."""
    manifest = manifest_in(files, release.name, f"{label(release.name)}@{release.version}")
    own = manifest.apply_to(release)
    name, signature = component(files)
    takes = described_inputs(signature, manifest)
    shapes = (f"[{', '.join(i.name for i in c.items)}]" if c.is_tuple else c.items[0].name for c in takes if c.items)
    include = include_line(release.name, files, source)
    needs = all_needs(files, release.nextflow or own.nextflow)
    return Info(
        "ok",
        release.name,
        release.version,
        manifest.description,
        manifest.text("license"),
        manifest.texts("authors"),
        manifest.texts("keywords"),
        created=release.created or None,
        checksum=release.checksum or None,
        revoked=release.revoked,
        deprecation=deprecation(files) or None,
        registry="",
        versions=(release.version,),
        requires=dict((*(release.requires or own.requires or ()), *(release.unreadable or own.unreadable))),
        nextflow=release.nextflow or own.nextflow or None,
        inputs=tuple(map(_port, takes)),
        outputs=tuple(map(_port, described_outputs(signature, manifest))),
        parameters=tuple(Field(*item) for item in parameters(manifest)),
        usage=f"{include}\n\nworkflow {{\n    {name or include.split()[2]}({', '.join(shapes)})\n}}",
        nextflow_needs=tuple(NextflowNeed(need.version, need.feature, need.where, need.flag or None) for need in needs),
    )


def _port(channel: Channel) -> Port:
    return Port(channel.name, tuple(Field(*item) for item in channel.items))
