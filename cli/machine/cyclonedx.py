"""The result of `software` as a CycloneDX 1.6 bill of materials.

It has no timestamp, no serial number and nothing of where the pipelines are, so the same input gives the same bytes.
It is built as plain data: the model of cyclonedx-python-lib takes quadratic time over the dependency graph.
"""

import json
import os
import re
from collections.abc import Iterable, Sequence
from typing import Any

from packaging.licenses import InvalidLicenseExpression, canonicalize_license_expression

from nfsolve.cli.machine.purls import package_purl, parse_image
from nfsolve.results.software import DeclaredPackage, ModuleSoftware, PipelineSoftware, Software
from nfsolve.version import __version__

_DECLARED = "Versions are those that the modules declare. Config can override them, and nothing was run or downloaded."
_LANGUAGE_PREFIX = re.compile(r"^(?:bioconductor|r|perl)-")
_REMOTE_URL = re.compile(r"(?:https?|ssh|git)://[\w.~:@/%+-]+")

_Json = dict[str, Any]


class _Graph:
    """Pipelines share packages and images. Each has its own modules, since it may have patched them."""

    def __init__(self) -> None:
        self.components: dict[str, _Json] = {}
        self.needs: dict[str, set[str]] = {}
        self.licences: dict[str, set[str]] = {}
        self.unknown: list[str] = []

    def add(self, ref: str, component: _Json, needs: Iterable[str] = (), licences: Iterable[str] = ()) -> str:
        self.components.setdefault(ref, {"bom-ref": ref, **component})
        self.needs.setdefault(ref, set()).update(needs)
        self.licences.setdefault(ref, set()).update(licences)
        return ref

    def component(self, ref: str) -> _Json:
        whole = self.components[ref] | {"licenses": _licences(self.licences[ref])}
        return {key: value for key, value in whole.items() if value}


def cyclonedx_text(software: Software) -> str:
    graph = _Graph()
    if len(software.pipelines) == 1:
        root = _add_pipeline(graph, software.pipelines[0], None)
    else:
        paths = _relative_paths(software.pipelines)
        refs = [_add_pipeline(graph, pipeline, path) for pipeline, path in zip(software.pipelines, paths, strict=True)]
        root = graph.add("pipelines", {"type": "application", "name": "pipelines"}, refs)
    # What packages need in turn, and what images hold, is never known here.
    compositions = [{"aggregate": "incomplete", "dependencies": [root]}]
    if graph.unknown:
        compositions.append({"aggregate": "unknown", "dependencies": sorted(graph.unknown)})
    document = {
        "bomFormat": "CycloneDX",
        "specVersion": "1.6",
        "version": 1,
        "metadata": {
            "lifecycles": [{"phase": "pre-build"}],
            "tools": {"components": [{"type": "application", "name": "nfsolve", "version": __version__}]},
            "component": graph.component(root),
            "properties": _properties(versions=_DECLARED),
        },
        "components": [graph.component(ref) for ref in sorted(graph.components) if ref != root],
        "dependencies": [{"ref": ref, "dependsOn": sorted(needs)} for ref, needs in sorted(graph.needs.items())],
        "compositions": compositions,
    }
    return json.dumps(document, indent=2)


def _relative_paths(pipelines: Sequence[PipelineSoftware]) -> list[str]:
    """From the folder that holds them all."""
    paths = [os.path.abspath(pipeline.path) for pipeline in pipelines]
    common = os.path.commonpath(paths) if paths else ""
    return [os.path.relpath(path, common) for path in paths]


def _add_pipeline(graph: _Graph, pipeline: PipelineSoftware, path: str | None) -> str:
    ref = f"pipeline:{path}" if path else "pipeline"
    scope = f"module:{path}:" if path else "module:"
    refs = {(module.name, module.version or ""): scope + _release(module) for module in pipeline.modules}
    for module in pipeline.modules:
        needs = [refs[required] for required in module.requires.items() if required in refs]
        needs += [_add_package(graph, package, module) for package in module.packages]
        needs += [_add_image(graph, image, pipeline.image_registry) for image in module.images]
        licences = [licence for of_tool in module.licences.values() for licence in of_tool]
        added = graph.add(scope + _release(module), _module_component(module), needs, licences)
        if module.name in pipeline.unknown:
            graph.unknown.append(added)
    # A module that nothing includes is still in the pipeline's files.
    required = {need for module_ref in refs.values() for need in graph.needs[module_ref]}
    direct = {scope + _release(module) for module in pipeline.modules if module.direct}
    if pipeline.error:
        graph.unknown.append(ref)
    component = {
        "type": "application",
        "name": pipeline.name or path or "pipeline",
        "version": pipeline.version,
        "properties": _properties(path=path),
    }
    return graph.add(ref, component, direct | (set(refs.values()) - required))


def _release(module: ModuleSoftware) -> str:
    return f"{module.name}@{module.version}" if module.version else module.name


def _module_component(module: ModuleSoftware) -> _Json:
    is_url = module.repository and _REMOTE_URL.fullmatch(module.repository)  # and not a folder of this machine
    return {
        "type": "library",
        "name": module.name,
        "version": module.version,
        "hashes": _hashes(module.checksum),
        "externalReferences": [{"type": "vcs", "url": module.repository}] if is_url else [],
        "properties": _properties(module="local" if module.local else "managed", commit=module.commit),
    }


def _add_package(graph: _Graph, package: DeclaredPackage, module: ModuleSoftware) -> str:
    purl = package_purl(package)
    version, constraint = (package.version, None) if package.is_exact else (None, package.version)
    component = {
        "type": "library",
        "name": package.name,
        "version": version,
        "purl": purl,
        "properties": _properties(constraint=constraint),
    }
    # meta.yml gives licences by tool, which tells a package's only where the two have one name.
    names = (package.name, _LANGUAGE_PREFIX.sub("", package.name))
    licences = [licence for tool, of_tool in module.licences.items() if tool.lower() in names for licence in of_tool]
    return graph.add(f"{purl} {constraint}" if constraint else purl, component, licences=licences)


def _add_image(graph: _Graph, declared: str, default_registry: str | None) -> str:
    image = parse_image(declared, default_registry)
    component = {
        "type": "container",
        "name": image.name,
        "version": image.version,
        "purl": image.purl,
        "hashes": _hashes(image.sha256),
    }
    return graph.add(image.purl or f"image:{image.name}", component)


def _hashes(sha256: str | None) -> list[_Json]:
    return [{"alg": "SHA-256", "content": sha256.removeprefix("sha256:")}] if sha256 else []


def _properties(**values: str | None) -> list[_Json]:
    return [{"name": f"nfsolve:{name}", "value": value} for name, value in values.items() if value]


def _licences(texts: Iterable[str]) -> list[_Json]:
    """Nothing is guessed: "GPL v3" could be either of two SPDX licences, so it stays a name."""
    spelled = {_spdx(text) or text for text in texts if text.strip()}
    choices: list[_Json] = []
    for text in sorted(spelled):
        is_spdx = _spdx(text) is not None
        if is_spdx and re.fullmatch(r"(?!LicenseRef-)[\w.-]+", text):
            choices.append({"license": {"id": text, "acknowledgement": "declared"}})
        elif is_spdx and len(spelled) == 1:  # the schema allows no other licence beside an expression
            choices.append({"expression": text, "acknowledgement": "declared"})
        else:
            choices.append({"license": {"name": text, "acknowledgement": "declared"}})
    return choices


def _spdx(text: str) -> str | None:
    try:
        return canonicalize_license_expression(text)
    except InvalidLicenseExpression:
        return None
