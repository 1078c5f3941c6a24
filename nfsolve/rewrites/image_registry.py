"""Sets the registry in config, for images that are no longer named with it."""

import re
from collections.abc import Iterator

from nfsolve.analysis.image_names import has_same_owner, is_bare, lost_registry, may_be_completed, owner_of
from nfsolve.analysis.possible_values import UNKNOWN
from nfsolve.analysis.process_config import ENGINES
from nfsolve.base.names import label
from nfsolve.checks.image import LostRegistry
from nfsolve.checks.processes import facts_in
from nfsolve.checks.proposal import Proposal
from nfsolve.language.nodes import Call
from nfsolve.pipeline.config import MAIN_CONFIG, ConfigFile
from nfsolve.resolving.diagnostic import Diagnostic
from nfsolve.rewrites.rewrite import NotShown, Rewrite
from nfsolve.solver.releases import ReleaseId
from nfsolve.text.edits import SpanEdit

RULE = "image registry"
_REST_OF_LINE = re.compile(r"[ \t]*(?://[^\r\n]*)?(?:\r\n?|\n)")


def rewrites(proposal: Proposal, diagnostic: Diagnostic) -> list[Rewrite]:
    """The edit is the same for every module that needs it."""
    assert isinstance(diagnostic.detail, LostRegistry)
    registry = diagnostic.detail.registry
    file = proposal.pipeline.config.file(MAIN_CONFIG)
    if not file.exists:
        raise NotShown(f"there is no {MAIN_CONFIG}")
    if not proposal.stores.process_config.is_complete or proposal.standing.own.unread:
        raise NotShown("some scripts or config cannot be read, so their images are not known")
    if not registry.replace(".", "").replace("-", "").replace(":", "").isalnum():
        raise NotShown(f"{registry!r} is not the name of a registry")
    for image, place in _other_images(proposal, diagnostic.release, registry):
        if may_be_completed(image):
            name = f"the image {image}" if UNKNOWN not in image else "a computed image"
            raise NotShown(f"{name} in {place} may then be pulled from {registry} too")
    edit = _insertion(file, registry)
    return [Rewrite(RULE, MAIN_CONFIG, (edit.start, edit.end), [edit])]


def _other_images(proposal: Proposal, asking: ReleaseId, registry: str) -> Iterator[tuple[str, str]]:
    """All that are not shown to be on this registry, each with its place."""
    for settings in proposal.stores.process_config.selectors.values():
        yield from ((image, own.where) for own in settings if own.key == "container" for image, _ in own.values)
    for place in proposal.standing.own.places:
        for facts in proposal.before.script(place).processes.values():
            yield from ((image, place.path) for image in facts.images)
    owners: set[str] = set()
    added = []
    for release in proposal.graph.releases:
        if not proposal.after.source.script(proposal.after.main_script(release)):
            raise NotShown(f"the script of {label(release.name)} cannot be read, so its images are not known")
        images = [image for facts in facts_in(proposal.after, release) for image in facts.images]
        if not (before := proposal.before.choose(None, release.name)):
            added += [(image, label(release.name)) for image in images]
            continue
        old = [image for facts in facts_in(proposal.before, before) for image in facts.images]
        lost = lost_registry(old, images)
        is_shown = all(any(has_same_owner(other, image) for other in old) for image in images if is_bare(image))
        if lost and not is_shown and release != asking and proposal.request.compatible:
            continue  # it is held back, since this rule will not mend it
        for image in images:
            if is_bare(image) and lost == registry and is_shown:
                owners.add(owner_of(image))
            else:
                yield image, label(release.name)
    # A module that is new had no meaning to change, but its image must be where the others are.
    yield from ((image, place) for image, place in added if owner_of(image) not in owners)


def _insertion(file: ConfigFile, registry: str) -> SpanEdit:
    """After the profiles, as in nf-core's template. Without any it goes first, so that included config overrides it."""
    content, newline, width = file.text.content, file.text.newline, max(map(len, ENGINES)) + len(".registry")
    lines = ["// The registry of images that are named without one"]
    lines += [f"{engine + '.registry':<{width}} = '{registry}'" for engine in ENGINES]
    text = newline.join(lines) + newline
    ends = [node.end for node in file.tree if type(node) is Call and node.name == "profiles"]
    if ends and (rest := _REST_OF_LINE.match(content, ends[-1])):
        return SpanEdit(rest.end(), rest.end(), newline + text)
    position = len(content.splitlines(True)[0]) if content.startswith("#!") else 0
    return SpanEdit(position, position, text + (newline if content else ""))
