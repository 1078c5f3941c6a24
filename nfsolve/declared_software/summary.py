"""From the modules of a project to its packages and images."""

import re
from collections.abc import Iterator, Sequence, Set

from nfsolve.base.errors import InputError
from nfsolve.base.phrases import some_of
from nfsolve.declared_software.modules import Member
from nfsolve.declared_software.versions import PackageConstraint, compare, in_order, is_exact
from nfsolve.registry_client.urls import without_secrets
from nfsolve.results.software import Container, DeclaredPackage, ModuleSoftware, Package, PipelineSoftware


class PackageQuery:
    """`NAME` or `NAME@CONSTRAINT`. Case does not matter, and `-`, `_` and `.` are alike."""

    def __init__(self, text: str) -> None:
        name, _, constraint = text.partition("@")
        if not re.fullmatch(r"[\w.+-]+", name.strip()):
            raise InputError(
                f"{text[:80]!r} is not a package: expected NAME or NAME@CONSTRAINT, as in 'samtools@<1.20'"
            )
        self._name = self._plain(name.strip())
        self._constraint = PackageConstraint(constraint) if constraint else None

    def matches(self, name: str, version: str | None) -> bool:
        """A range matches if it may give such a version, and so does a package without a version."""
        if self._plain(name) != self._name:
            return False
        if self._constraint is None or version is None:
            return True
        return self._constraint.allows(version) if is_exact(version) else _may_meet(version, self._constraint)

    @staticmethod
    def _plain(name: str) -> str:
        return re.sub(r"[_.]", "-", name.lower())


def summarise(path: str, members: Sequence[Member]) -> PipelineSoftware:
    modules = tuple(map(_module, members))
    packages = tuple(_packages(modules))
    return PipelineSoftware(
        path,
        packages=packages,
        mixed=tuple(_mixed(packages)),
        containers=_containers(modules),
        unknown=tuple(sorted({m.declarations.name for m in members if m.declarations.is_unknown})),
        modules=modules,
        warnings=tuple(dict.fromkeys(_warnings(members))),
    )


def narrowed(report: PipelineSoftware, query: PackageQuery) -> PipelineSoftware:
    """To the packages that match, with their modules and those modules' images. The unknown modules stay."""
    packages = tuple(package for package in report.packages if query.matches(package.name, package.version))
    users = {name for package in packages for name in package.modules}
    containers = (c.replace(modules=tuple(name for name in c.modules if name in users)) for c in report.containers)
    modules = [
        module.replace(requires={}, packages=tuple(p for p in module.packages if query.matches(p.name, p.version)))
        for module in report.modules
    ]
    changes = report.software_changes and tuple(
        change
        for change in report.software_changes
        if any(
            query.matches(change.name, version)
            for versions in filter(None, (change.old, change.new))
            for version in versions.split(", ")
        )
    )
    return report.replace(
        packages=packages,
        mixed=tuple(name for name in report.mixed if any(package.name == name for package in packages)),
        containers=tuple(container for container in containers if container.modules),
        modules=tuple(module for module in modules if module.packages),
        software_changes=changes,
    )


def without_modules(report: PipelineSoftware, names: Set[str]) -> PipelineSoftware:
    """As if the pipeline did not have these modules."""
    if not names:
        return report
    modules = tuple(module for module in report.modules if module.name not in names)
    packages = tuple(_packages(modules))
    return report.replace(
        packages=packages,
        mixed=tuple(_mixed(packages)),
        containers=_containers(modules),
        unknown=tuple(name for name in report.unknown if name not in names),
        modules=modules,
    )


def _containers(modules: Sequence[ModuleSoftware]) -> tuple[Container, ...]:
    images: dict[str, set[str]] = {}
    for module in modules:
        for image in module.images:
            images.setdefault(image, set()).add(module.name)
    return tuple(Container(image, tuple(sorted(users))) for image, users in sorted(images.items()))


def _warnings(members: Sequence[Member]) -> Iterator[str]:
    absent: dict[str, list[str]] = {}
    for declarations, *_ in members:
        yield from declarations.warnings
        if declarations.absence:
            absent.setdefault(declarations.absence, []).append(declarations.name)
    for reason, names in absent.items():
        yield f"the software of {some_of(names)} is unknown: {reason}"


def _module(member: Member) -> ModuleSoftware:
    declared = member.declarations
    return ModuleSoftware(
        name=declared.name,
        version=member.version,
        checksum=member.checksum,
        direct=member.direct,
        local=member.local,
        requires=dict(member.requires),
        packages=tuple(DeclaredPackage(*spec) for spec in dict.fromkeys(declared.packages)),
        images=tuple(dict.fromkeys(declared.images)),
        licences=declared.licences(),
        repository=without_secrets(member.record.remote) if member.record else None,
        commit=member.record.commit if member.record else None,
    )


def _packages(modules: Sequence[ModuleSoftware]) -> Iterator[Package]:
    found: dict[str, dict[str, dict[str, set[str]]]] = {}  # modules by name, version and channel
    for module in modules:
        for package in module.packages:
            channels = found.setdefault(package.name, {}).setdefault(package.version or "", {})
            channels.setdefault(package.channel or "", set()).add(module.name)
    for name, versions in sorted(found.items()):
        for version in in_order(versions):
            channels = versions[version]
            # Modules that name no channel most likely get the package from where the others do.
            if "" in channels and len(named := channels.keys() - {"", "pypi"}) == 1:
                channels[named.pop()] |= channels.pop("")
            for channel, users in sorted(channels.items()):
                yield Package(name, version or None, channel or None, tuple(sorted(users)))


def _mixed(packages: Sequence[Package]) -> Iterator[str]:
    """A range counts as another version only if it rules out one that is declared."""
    versions: dict[str, list[str]] = {}
    for package in packages:
        if package.version:
            versions.setdefault(package.name, []).append(package.version)
    for name, (first, *others) in versions.items():
        if not all(_agree(first, other) for other in others):
            yield name


def _agree(first: str, other: str) -> bool:
    if is_exact(first) and is_exact(other):
        return compare(first, other) == 0
    try:
        return first == other or _may_meet(other, PackageConstraint(f"=={first}" if is_exact(first) else first))
    except InputError:
        return False


def _may_meet(declared: str, constraint: PackageConstraint) -> bool:
    try:
        return PackageConstraint(declared).overlaps(constraint)
    except InputError:  # a WDL manifest may give any text as a version
        return True
