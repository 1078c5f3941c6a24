"""Reads what a pipeline's config sets for its processes. Each file is parsed once for each content."""

from functools import cache as once_each
from hashlib import sha256

from nfsolve.analysis.process_config import CONFIG_SCANNER_VERSION, Assigned, ProcessConfig
from nfsolve.base.errors import InputError
from nfsolve.pipeline.config import MAIN_CONFIG, Config, ConfigFile
from nfsolve.registry_client.cache import Cache


def read_process_config(config: Config, cache: Cache) -> ProcessConfig:
    @once_each
    def read(path: str) -> list[Assigned] | None:
        try:
            return _statements(config.file(path), cache)
        except InputError:  # Nextflow may never read this file, so it is no reason to fail
            return None

    return ProcessConfig(MAIN_CONFIG, read)


def _statements(file: ConfigFile, cache: Cache) -> list[Assigned]:
    content = file.text.content
    if not content:
        return []
    key = f"configs/{CONFIG_SCANNER_VERSION}/{sha256(content.encode(errors='replace')).hexdigest()}.json"
    if (rows := cache.read(key)) is not None:
        return [Assigned(*row) for row in rows]
    from nfsolve.analysis.config_scan import scan_config

    found = scan_config(file.tree, content)
    cache.write(key, found)
    return found
