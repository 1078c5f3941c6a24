"""The table of old and new tool versions, for `update` and `software --since` alike."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TypeAlias

from nfsolve.base.names import label
from nfsolve.base.phrases import some_of
from nfsolve.declared_software.declarations import Declarations
from nfsolve.declared_software.versions import in_order
from nfsolve.results.resolution import SoftwareChange

_Users: TypeAlias = Mapping[str, set[str]]  # the versions of one package that each module declares
_Row: TypeAlias = tuple[str | None, str | None, Iterable[str]]


def compare_software(
    before: Sequence[Declarations], after: Sequence[Declarations]
) -> tuple[tuple[SoftwareChange, ...], list[str]]:
    """The changes, and warnings. A module that cannot be read on one side is left out: its tools have not gone."""
    unreadable = {module.name for module in (*before, *after) if not module.is_readable}
    same = {module.name for module in before if module in after}
    old, new = (_by_package(m for m in side if m.name not in unreadable) for side in (before, after))
    lasting = {module.name for module in before} & {module.name for module in after}
    changes = []
    for name in sorted(old.keys() | new.keys()):
        modules: dict[tuple[str | None, str | None], set[str]] = {}
        for was, now, users in _rows(old.get(name, {}), new.get(name, {}), lasting):
            modules.setdefault((was, now), set()).update(users)
        order = [*in_order(version for pair in modules for version in pair if version), None]
        for was, now in sorted(modules, key=lambda pair: (order.index(pair[0]), order.index(pair[1]))):
            changes.append(SoftwareChange(name, was, now, tuple(sorted(modules[was, now]))))
    warnings = [*_licence_warnings(before, after), *_image_warnings(before, after)]
    if left_out := sorted(unreadable - same):
        warnings.append(f"the software of {some_of(left_out)} is not compared, since its files could not be read")
    return tuple(changes), warnings


def _by_package(modules: Iterable[Declarations]) -> dict[str, dict[str, set[str]]]:
    found: dict[str, dict[str, set[str]]] = {}
    for module in modules:
        for package in module.packages:
            found.setdefault(package.name, {}).setdefault(module.name, set()).add(package.version or "*")
    return found


def _rows(old: _Users, new: _Users, lasting: set[str]) -> Iterator[_Row]:
    """Those of one package. The `lasting` modules are there before and after."""
    keeping = old.keys() & new.keys()
    for module in keeping:
        if (was := old[module]) != (now := new[module]):
            yield _listed(was - now or was), _listed(now - was or now), [module]
    lost, gained = _only_in(old, new), _only_in(new, old)
    # That one more module has a version, or one fewer, is no change for the pipeline, or has its row above.
    kept = {version for module in keeping for version in old[module] | new[module]}
    was, now = lost.keys() - gained.keys(), gained.keys() - lost.keys()
    gone, come = was - kept, now - kept
    users = {module for version in was | now for module in lost.get(version) or gained[version]}
    # One version takes the place of another, as when a local module gives way to a shared one.
    if was and now and (gone or come) and (not keeping or users.isdisjoint(lasting)):
        yield _listed(was), _listed(now), users
    else:
        yield from ((version, None, lost[version]) for version in gone)
        yield from ((None, version, gained[version]) for version in come)


def _only_in(side: _Users, other: _Users) -> dict[str, set[str]]:
    """By version, the modules that have the package on this side alone."""
    found: dict[str, set[str]] = {}
    for module in side.keys() - other.keys():
        for version in side[module]:
            found.setdefault(version, set()).add(module)
    return found


def _listed(versions: Iterable[str]) -> str:
    return ", ".join(in_order(versions))


def _licence_warnings(before: Sequence[Declarations], after: Sequence[Declarations]) -> Iterator[str]:
    earlier = {module.name: module for module in before if module not in after}
    changed: dict[tuple[str, str, str], list[str]] = {}
    for module in after:
        if module.name in earlier and module not in before:
            old, new = earlier[module.name].licences(), module.licences()
            for tool in sorted(old.keys() & new.keys()):
                if set(map(_spelled_alike, old[tool])) != set(map(_spelled_alike, new[tool])):
                    changed.setdefault((tool, ", ".join(old[tool]), ", ".join(new[tool])), []).append(
                        label(module.name)
                    )
    for (tool, was, now), modules in sorted(changed.items()):
        yield f"the licence of {tool} changes from {was} to {now}, in {some_of(modules, 3)}"


def _image_warnings(before: Sequence[Declarations], after: Sequence[Declarations]) -> Iterator[str]:
    """Some tools, such as DeepVariant, come only as an image, and so have no row in the table."""
    earlier = {module.name: module.images for module in before if not module.packages}
    changed: dict[tuple[str, str], list[str]] = {}
    for module in after:
        old = [image for image in earlier.get(module.name, ()) if image not in module.images]
        new = [image for image in module.images if image not in earlier.get(module.name, ())]
        if old and new and not module.packages:
            changed.setdefault((old[-1], new[-1]), []).append(label(module.name))  # Docker's comes last, by custom
    for (was, now), modules in sorted(changed.items()):
        yield f"the image {was} becomes {now} in {some_of(modules, 3)}, where no package is named"


def _spelled_alike(licence: str) -> str:
    """`GPL v3` and `GPL-3.0` are one licence, and so is a list that was written as text: `['GPL v3']`."""
    return re.sub(r"""licen[cs]e|v(?=\d)|\.0\b|[][\s_'"-]""", "", licence.lower())
