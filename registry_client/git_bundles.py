"""Makes a module from git usable by Nextflow's own client, as the public registry does when it publishes one.

Includes of other modules become names, and meta.yml gains `version` and `requires.modules`. Pins exist for bundles
both with that addition and without it, and without the copies of links, so each can be taken out again, to the byte.
"""

import json
import re
from collections.abc import Sequence
from contextlib import suppress

from nfsolve.base.errors import Error, InputError
from nfsolve.formats.folders import File, Files
from nfsolve.formats.manifest import manifest_in, parse_manifest
from nfsolve.language.includes import find_includes
from nfsolve.registry_client.bundles import pack, unpack
from nfsolve.registry_client.git_index import module_name
from nfsolve.solver.constraints import ANY
from nfsolve.solver.releases import Release
from nfsolve.text.files import decode

_MANIFEST = "meta.yml"
_ORIGINAL = "meta.yml.orig"  # where lines cannot simply be added
# Changing this or the lines that follow it would change the checksum of every bundle.
_MARK = b"\n# Added by nfsolve, from the history of the module's repository\n"
_COPIES_MARK = b"# Copies of links: "


def bundle_from_git(files: Files, folder: str, release: Release, copies: Sequence[str] = ()) -> bytes:
    """`copies` are the files that stand for links."""
    files = _with_release_fields(_with_includes_by_name(files, folder, release), release)
    if copies:
        comment = _COPIES_MARK + json.dumps(copies).encode() + b"\n"
        files[_MANIFEST] = files[_MANIFEST]._replace(content=files[_MANIFEST].content + comment)
    return pack(files)


def other_forms(bundle: bytes, release: Release) -> list[bytes]:
    """The other bundles of the same release that a pin may be for."""
    try:
        files = unpack(bundle, release.name)
    except Error:
        return []
    if _MANIFEST not in files or _MARK not in files[_MANIFEST].content:
        return [pack(_with_release_fields(files, release))]
    manifest = files.pop(_MANIFEST)
    original, _, addition = manifest.content.rpartition(_MARK)
    if _ORIGINAL in files and manifest.content.startswith(_MARK):
        files[_MANIFEST] = files.pop(_ORIGINAL)
    elif original:
        files[_MANIFEST] = manifest._replace(content=original)
    if _COPIES_MARK not in addition:
        return [pack(files)]
    with suppress(ValueError, TypeError, RecursionError):
        copies = set(json.loads(addition.rpartition(_COPIES_MARK)[2]))
        files = {path: file for path, file in files.items() if path not in copies}
    return [pack(files), pack(_with_release_fields(files, release))]


def _with_includes_by_name(files: Files, folder: str, release: Release) -> Files:
    """Paths to other modules lead nowhere once a module is installed by itself."""
    if not release.requires or "main.nf" not in files:
        return files
    text = decode(files["main.nf"].content, f"{folder}/main.nf")
    content, required = text.content, dict(release.requires)
    for include in find_includes(content, f"{folder}/main.nf"):
        name = module_name(include.target(f"{folder}/main.nf").removesuffix(".nf").removesuffix("/main"))
        if include.kind == "file" and name in required:
            content = re.sub(rf"""(from\s*['"]){re.escape(include.source)}(?=['"])""", rf"\g<1>{name}", content)
    return files | {"main.nf": files["main.nf"]._replace(content=text.encode(content))}


def _with_release_fields(files: Files, release: Release) -> Files:
    modules = [name if wanted == ANY else f"{name}@{wanted}" for name, wanted in release.requires or ()]
    fields = dict(manifest_in(files, release.name, "", faults=[]).fields)
    original = files.get(_MANIFEST)
    if original and fields and fields.keys().isdisjoint(("version", "requires", "dependencies")):
        lines = [f'version: "{release.version}"']
        lines += ["requires:", "  modules:", *(f'    - "{module}"' for module in modules)] if modules else []
        extended = original.content + _MARK + "".join(f"{line}\n" for line in lines).encode()
        with suppress(InputError):
            if parse_manifest(extended, _MANIFEST, release.name).text("version") == release.version:
                return files | {_MANIFEST: original._replace(content=extended)}

    # JSON is YAML too, and its bytes do not depend on the version of a library.
    requires = fields["requires"] if isinstance(fields.get("requires"), dict) else {}
    requires = {key: value for key, value in requires.items() if key in ("nextflow", "plugins")}
    fields.pop("dependencies", None)
    fields = {"name": release.name, **fields, "version": release.version, "requires": requires | {"modules": modules}}
    rewritten = File(_MARK + json.dumps(fields, indent=2).encode() + b"\n")
    return files | ({_ORIGINAL: original} if original else {}) | {_MANIFEST: rewritten}
