"""Modules that need another version of a plugin than the pipeline loads."""

from collections.abc import Iterator
from contextlib import suppress

from nfsolve.base.errors import InputError
from nfsolve.base.names import labels
from nfsolve.pipeline.config import Config
from nfsolve.pipeline.plugins import configured_plugins
from nfsolve.solver.constraints import allows
from nfsolve.solver.graph import Graph
from nfsolve.solver.versions import is_version


def plugin_warnings(config: Config, graph: Graph) -> Iterator[str]:
    users: dict[tuple[str, str], list[str]] = {}
    for release in graph.releases.values():
        for name, _, wanted in (spec.partition("@") for spec in release.plugins):
            if wanted:
                users.setdefault((name, wanted), []).append(release.name)
    loaded = {plugin.name: plugin for plugin in configured_plugins(config)} if users else {}
    for (name, wanted), modules in sorted(users.items()):
        plugin = loaded.get(name)
        with suppress(InputError):  # a constraint that cannot be read is Nextflow's to judge
            if plugin and is_version(plugin.version) and not allows(wanted, plugin.version):
                verb = "needs" if len(modules) == 1 else "need"
                yield f"{labels(modules)} {verb} the plugin {name} {wanted}, but {plugin.where} loads {plugin.version}"
