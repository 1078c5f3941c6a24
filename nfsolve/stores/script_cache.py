"""Scans scripts through the cache. A script's content decides the result, so an entry never goes stale."""

from hashlib import sha256

from nfsolve.analysis.script import SCANNER_VERSION, Script, script_from_json, script_to_json
from nfsolve.base.errors import InputError
from nfsolve.registry_client.cache import Cache
from nfsolve.text.files import decode


class ScriptCache:
    def __init__(self, cache: Cache) -> None:
        self._cache = cache
        self._scripts: dict[str, Script] = {}
        self.unreadable: dict[str, str] = {}  # by path, each with `file:line: reason`

    def known(self, key: str) -> Script | None:
        if key not in self._scripts and (row := self._cache.read(_entry(key))) is not None:
            self._scripts[key] = script_from_json(row)
        return self._scripts.get(key)

    def scan(self, content: bytes, path: str, key: str = "") -> Script | None:
        """None if it cannot be read. `key` is a hash of the content, where one is known without it."""
        key = key or sha256(content).hexdigest()
        if script := self.known(key):
            return script
        from nfsolve.analysis.scan import scan_script

        try:
            script = self._scripts[key] = scan_script(decode(content, path).content, path)
        except InputError as error:
            self.unreadable[path] = error.headline
            return None
        self._cache.write(_entry(key), script_to_json(script))
        return script


def _entry(key: str) -> str:
    return f"scripts/{SCANNER_VERSION}/{key}.json"
