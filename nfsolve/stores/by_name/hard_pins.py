"""Which of a pipeline's pins bind the solver, and the entries that record a solution."""

from collections.abc import Callable, Iterator, Mapping
from types import MappingProxyType

from nfsolve.base.names import label
from nfsolve.pipeline.block import Entry, Pin
from nfsolve.pipeline.pins import ExternalPin
from nfsolve.pipeline.pipeline import Pipeline
from nfsolve.solver.constraints import ANY, allows, is_exact
from nfsolve.solver.graph import Graph
from nfsolve.solver.problem import Requirement, RequirementKind


class HardPins:
    """`owner_of` gives the version of a module that a checksum belongs to, or nothing.

    `once_vendored` has the releases that the pins of folders that are gone stand for.
    """

    def __init__(
        self,
        pipeline: Pipeline,
        owner_of: Callable[[str, str], str],
        once_vendored: Mapping[str, str] = MappingProxyType({}),
    ) -> None:
        self._pipeline = pipeline
        self._owner_of = owner_of
        self.warnings: list[str] = []
        self.requirements = list(self._requirements())
        self.requirements += [
            Requirement(name, once_vendored[name], RequirementKind.PINNED, pipeline.once_vendored[name].where)
            for name in sorted({r.name for r in pipeline.declared_requirements} & once_vendored.keys())
            if name not in pipeline.pins.side
        ]
        self.requirements += self._overrides({r.name: r for r in self.requirements if r.kind is RequirementKind.PINNED})

    def _requirements(self) -> Iterator[Requirement]:
        pins, vendored = self._pipeline.pins, self._pipeline.vendored
        declared_names = {declared.name for declared in self._pipeline.declared_requirements}
        main = {pin.entry.name: pin for pin in pins.by_key.values() if not (pin.entry.further_copy or pin.entry.path)}
        for name in sorted((main.keys() | pins.side.keys()) - vendored.keys()):
            pin, side = main.get(name), pins.side.get(name)
            if side and (pin is None or pin.entry.transitive or self._side_wins(pin, side)):
                yield Requirement(name, side.version, RequirementKind.PINNED, side.where)
            elif (
                pin
                and not pin.entry.transitive
                and (name in declared_names or not (pin.entry.included or pin.entry.listed))
            ):
                yield Requirement(name, pin.entry.version, RequirementKind.PINNED, pin.where)
            else:
                continue
            if pin and pin.entry.range and not self._was_moved_out(pin, side):
                yield Requirement(name, pin.entry.range, RequirementKind.LIMITED, pin.where)

    def _overrides(self, pinned: Mapping[str, Requirement]) -> Iterator[Requirement]:
        """An override follows an edit to its pin, but ends when another tool moves a vendored module."""
        vendored = self._pipeline.vendored
        for pin in self._pipeline.pins.by_key.values():
            name, version, *_ = pin.entry
            moved = name in vendored and vendored[name].version != version
            if pin.entry.override and not pin.entry.further_copy and not moved:
                wanted = pinned[name].constraint if name in pinned else version
                yield Requirement(name, wanted, RequirementKind.OVERRIDDEN, pin.where)

    def _side_wins(self, pin: Pin, side: ExternalPin) -> bool:
        """Of two pins that disagree, the one that was edited wins: the checksum still belongs to the other."""
        name, version, checksum, *_ = pin.entry
        if side.version == version:
            return False
        untouched = self._owner_of(name, checksum) if checksum else ""
        if untouched not in (version, side.version):
            self.warnings.append(
                f"{label(name)} is {side.version} at {side.where} but {version} at {pin.where}; "
                f"it cannot be determined which was edited, so {side.version} wins"
            )
        return untouched != side.version

    @staticmethod
    def _was_moved_out(pin: Pin, side: ExternalPin | None) -> bool:
        """A version that a person typed beats the range that an earlier command left."""
        return not all(
            allows(pin.entry.range, v) for v in (pin.entry.version, side.version if side else pin.entry.version)
        )


def entries_for(pipeline: Pipeline, graph: Graph, added: Mapping[str, str], paths: Mapping[str, str]) -> list[Entry]:
    """`added` has the constraints of the modules that the command adds, and `paths` the vendored ones' folders."""
    reasons = {(requirement.name, requirement.kind) for requirement in graph.requirements}
    direct = set(graph.roots.values())
    entries = []
    for node, release in graph.releases.items():
        name, version = node
        is_direct = node in direct
        entries.append(
            Entry(
                name,
                version,
                release.checksum,
                range=_remembered_range(pipeline, added, name, version) if is_direct and name not in paths else "",
                path=paths.get(name, ""),
                included=is_direct and (name, RequirementKind.INCLUDED) in reasons,
                listed=is_direct and (name, RequirementKind.LISTED) in reasons,
                transitive=not is_direct,
                requires=release.requires or (),
                further_copy=version != graph.copies[name][0],
                override=name in graph.overridden,
            )
        )
    return entries


def _remembered_range(pipeline: Pipeline, added: Mapping[str, str], name: str, version: str) -> str:
    if wanted := added.get(name):
        return "" if wanted == ANY or is_exact(wanted) else wanted
    pin = pipeline.pins.by_key.get(f"@{name}")
    return pin.entry.range if pin and pin.entry.range and allows(pin.entry.range, version) else ""
