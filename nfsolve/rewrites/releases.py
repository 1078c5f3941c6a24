"""The code of a process or a workflow in each release between two, for the rules that must read it."""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple, TypeVar

from nfsolve.analysis.script_set import Definition, Place, ScriptSet
from nfsolve.analysis.signatures import Signature
from nfsolve.base.errors import InputError
from nfsolve.checks.proposal import Proposal
from nfsolve.language import nodes
from nfsolve.rewrites.rewrite import NotShown
from nfsolve.rewrites.source import Source
from nfsolve.text.files import decode

_Result = TypeVar("_Result")


class Code(NamedTuple):
    """One release of a process or a workflow."""

    signature: Signature
    node: nodes.Component
    source: Source
    templates: str = ""  # the text of the module's templates

    def names_in(self, *labels: str) -> set[str]:
        """The variables that these sections use."""
        inner = list(nodes.walk(*(node for label in labels for node in self.node.section(label))))
        names = {node.name for node in inner if isinstance(node, nodes.Name)}
        return names.union(name for node in inner if isinstance(node, nodes.Opaque) for name in node.names)


def remembered(proposal: Proposal, key: tuple[object, ...], work: Callable[[], _Result]) -> _Result:
    """A refusal is remembered too."""
    known: dict[tuple[object, ...], _Result | NotShown] = proposal.memo.setdefault(__name__, {})
    if key not in known:
        try:
            known[key] = work()
        except NotShown as refusal:
            known[key] = refusal
    result = known[key]
    if isinstance(result, NotShown):
        raise NotShown(*result.args)
    return result


def module_source(proposal: Proposal, place: Place) -> Source:
    def read() -> Source:
        assert place.release
        folder = proposal.after.source.folder(place.release)
        file = (proposal.files(place.release) or {}).get(place.path.removeprefix(f"{folder}/"))
        try:
            if file:
                return Source(place.path, decode(file.content, place.path))
        except InputError as error:
            raise NotShown(error.headline) from None
        raise NotShown(f"{place.path} of {place.release.version} could not be fetched")

    return remembered(proposal, ("source", place), read)


def code_of(proposal: Proposal, definition: Definition) -> Code:
    source = module_source(proposal, definition.place)
    found = [node for node in source.tree if isinstance(node, nodes.Component) and node.name == definition.name]
    if len(found) != 1 or definition.signature is None:
        raise NotShown(f"{definition.name} is not defined plainly")
    assert definition.place.release
    files = (proposal.files(definition.place.release) or {}) if "template" in source.content else {}
    templates = (file.content.decode(errors="replace") for path, file in files.items() if path.startswith("templates/"))
    return Code(definition.signature, found[0], source, "\n".join(templates))


def history_of(proposal: Proposal, old: Definition, new: Definition) -> Sequence[Definition]:
    """From the old one to the new one. Releases that cannot be read, or lack the name, are left out."""
    assert old.place.release and new.place.release
    found = [old]
    for release in proposal.releases_between(old.place.release, new.place.release):
        place = new.place._replace(release=release)
        script = proposal.after.source.script(place)
        if script and (signature := script.definitions.get(new.name)):
            found.append(Definition(place, new.name, signature))
    return [*found, new]


def steps(
    proposal: Proposal, old: Definition, new: Definition, part: Callable[[Signature], object]
) -> Iterator[tuple[Definition, Definition]]:
    """The neighbouring releases between which this part of the signature changes."""
    for one, other in pairwise(history_of(proposal, old, new)):
        if one.signature and other.signature and part(one.signature) != part(other.signature):
            yield one, other


def counterpart(scripts: ScriptSet, definition: Definition) -> Definition | None:
    """The same process or workflow in another choice of releases."""
    release = definition.place.release and scripts.choose(None, definition.place.release.name)
    place = definition.place._replace(release=release)
    script = scripts.source.script(place) if release else None
    signature = script and script.definitions.get(definition.name)
    return Definition(place, definition.name, signature) if signature else None
