"""What a release needs of Nextflow: for its scripts, for its programs, and by its own word."""

import posixpath
import re
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from typing import NamedTuple

from nfsolve.analysis.features import FEATURES, MODULE_BINARIES
from nfsolve.analysis.needs import MAYBE, ON_LOAD
from nfsolve.analysis.script import Script
from nfsolve.analysis.script_set import Place, ScriptSet
from nfsolve.base.errors import InputError
from nfsolve.formats.folders import Files
from nfsolve.formats.manifest import MANIFEST_NAMES, manifest_in
from nfsolve.formats.nextflow_versions import in_short, lowest_promised, version_order
from nfsolve.solver.releases import ReleaseId
from nfsolve.text.files import decode

PROGRAMS = "resources/usr/bin"
_DECLARES = re.compile(rb"""nextflow["']?\s*:""")
_RANKS = {feature.words: rank for rank, feature in enumerate(FEATURES.values())}


class Need(NamedTuple):
    version: str
    feature: str  # in words
    where: str  # a file of the release, with the line if there is one
    fails: int = ON_LOAD
    flag: str = ""  # one that the pipeline would have to set


def highest_first(needs: Iterable[Need]) -> list[Need]:
    """Releases that need the same get the same feature first, so that their effects read alike."""
    by_rank = sorted(needs, key=lambda need: _RANKS.get(need.feature, len(_RANKS)))
    return sorted(by_rank, key=lambda need: version_order(need.version), reverse=True)


def script_needs(script: Script, path: str, flags: Collection[str] = ()) -> list[Need]:
    """One for each of its uses. `flags` are those that the pipeline sets."""
    found, flags = [], {*flags, *script.needs.flags}
    for use in script.needs.uses:
        version, words, flag, (preview, earlier) = FEATURES[use.feature]
        unset = "" if flag in flags else flag
        found.append(Need(earlier if preview in flags else version, words, f"{path}:{use.line}", use.fails, unset))
    return found


def scripts_of(scripts: ScriptSet, release: ReleaseId) -> Iterator[tuple[Place, Script]]:
    """Its main script, and those of its own that this leads to. No other module is read."""
    places = [scripts.main_script(release)]
    for place in places:
        if script := scripts.source.script(place):
            yield place, script
            others = scripts.modules_included(place)
            inner = (scripts.included(place, name.source) for a, name in script.included.items() if a not in others)
            places += [p for p in dict.fromkeys(inner) if p and p.release == release and p not in places]


def requirement_in(files: Files, module: str) -> str:
    """Its `requires.nextflow`. Few manifests have one, and the others are not parsed."""
    if not any(_DECLARES.search(files[name].content) for name in MANIFEST_NAMES if name in files):
        return ""
    return manifest_in(files, module, "", faults=[]).nextflow


def declared_needs(requirement: str) -> list[Need]:
    lowest = lowest_promised(requirement.lstrip("^~ "))
    return [Need(in_short(lowest), "its `requires.nextflow`", MANIFEST_NAMES[0])] if lowest else []


def program_needs(paths: Iterable[str], flags: Collection[str] = (), in_bin: Collection[str] = ()) -> list[Need]:
    """A program that the pipeline also has in its `bin/` is found without the flag."""
    if not any(path.startswith(f"{PROGRAMS}/") and posixpath.basename(path) not in in_bin for path in paths):
        return []
    version, words, flag, _ = MODULE_BINARIES
    return [Need(version, words, PROGRAMS, MAYBE, "" if flag in flags else flag)]


def all_needs(files: Files, requirement: str) -> list[Need]:
    """Of a release by itself, in no pipeline: each feature once, the highest first."""
    from nfsolve.analysis.scan import scan_script

    needs, paths = [*declared_needs(requirement), *program_needs(files)], ["main.nf"]
    for path in (path for path in paths if path in files):
        with suppress(InputError):
            script = scan_script(decode(files[path].content, path).content, path)
            needs += script_needs(script, path)
            targets = (name.source.target(path) for name in script.included.values() if name.source.kind == "file")
            paths += sorted({f"{target}{end}" for target in targets for end in ("", ".nf", "/main.nf")} - {*paths})
    return highest_first({need.feature: need for need in reversed(needs)}.values())
