"""What a pipeline's config sets for its processes: through each `includeConfig`, in every profile and branch."""

import posixpath
from collections.abc import Callable, Collection, Iterator, Sequence
from typing import NamedTuple

from nfsolve.analysis.name_patterns import name_pattern
from nfsolve.analysis.possible_values import UNKNOWN

# Raise this whenever some config would be read differently: it is part of each cache key.
CONFIG_SCANNER_VERSION = 1

INCLUDE = "includeConfig"
NOT_READ = "?"  # the key of a statement that the parser does not know
ENGINES = ("apptainer", "charliecloud", "docker", "podman", "singularity")  # those with a `registry`

_MAX_INCLUDES = 1000
_MAX_DEPTH = 50


class Assigned(NamedTuple):
    """One statement of one file. It is plain data, so that it can be cached as JSON."""

    keys: Sequence[str]  # a selector is one of them, as in `withName:SORT`
    line: int
    branches: Sequence[str]  # those that it stands in
    values: Sequence[tuple[str, int]] = ()  # each text that it can have, with its line; for `publishDir`, the patterns
    digest: int = 0  # of the code of its value


class Selector(NamedTuple):
    keyword: str  # withName or withLabel; empty for what is set for all processes
    pattern: str

    def __str__(self) -> str:
        return f"{self.keyword}: '{self.pattern}'"

    def matches(self, *names: str) -> bool | None:
        """One name, or all the labels of a process. None if that is not known."""
        is_negated = self.pattern.startswith("!")
        pattern = name_pattern(self.pattern.removeprefix("!").strip())
        found = [pattern.matches(name) for name in names]
        return None if None in found else any(found) != is_negated

    def matches_any(self, names: Collection[str]) -> bool | None:
        """With each name tested by itself, as those of processes are."""
        is_negated = self.pattern.startswith("!")
        pattern = name_pattern(self.pattern.removeprefix("!").strip())
        for found in map(pattern.matches, names if is_negated else pattern.likely_among(names)):
            if found != is_negated:
                return None if found is None else True
        return False


EVERY_PROCESS = Selector("", "")


class ProcessSetting(NamedTuple):
    key: str  # as in `ext.args`; empty for the line of the selector itself
    path: str
    line: int
    conditions: frozenset[str]  # the branches and the profile in which it applies
    values: Sequence[tuple[str, int]]
    digest: int
    is_selected: bool  # it stands in a selector, and so outranks a directive of the process

    @property
    def where(self) -> str:
        return f"{self.path}:{self.line}"


class ConfigInclude(NamedTuple):
    target: str
    path: str
    line: int


class ProcessConfig:
    def __init__(self, entry: str, read: Callable[[str], Sequence[Assigned] | None]) -> None:
        """`read` gives None for a file that exists and cannot be read."""
        self.selectors: dict[Selector, list[ProcessSetting]] = {}  # in the order of their first lines
        self.includes: list[ConfigInclude] = []
        self.sets_registry = False  # for any container engine
        self.is_complete = True
        self._read = read
        self._by_name: dict[str, list[Selector]] = {}
        self._add_file((entry,), (), frozenset())

    def for_name(self, name: str) -> list[Selector]:
        if name not in self._by_name:
            self._by_name[name] = [s for s in self.selectors if s.keyword == "withName" and s.matches_any([name])]
        return self._by_name[name]

    def for_labels(self, labels: Sequence[str]) -> list[Selector]:
        known = not any(UNKNOWN in label for label in labels)
        return [s for s in self.selectors if s.keyword == "withLabel" and known and s.matches(*labels or [""])]

    def in_force(self, key: str, names: Sequence[str], labels: Sequence[str]) -> list[ProcessSetting]:
        """Those that win in some profile or branch, the strongest first. `names` go from declared to qualified."""
        rising = [EVERY_PROCESS, *self.for_labels(labels), *(s for name in names for s in self.for_name(name))]
        found: list[ProcessSetting] = []
        for selector in reversed(rising):
            settings = [setting for setting in self.selectors.get(selector, ()) if setting.key == key]
            for setting in sorted(settings, key=_is_in_profile)[::-1]:
                if not any(stronger.conditions <= setting.conditions for stronger in found):
                    found.append(setting)
        return found

    def _add_file(self, chain: tuple[str, ...], scope: tuple[str, ...], conditions: frozenset[str]) -> None:
        path, statements = chain[-1], self._read(chain[-1])
        self.is_complete &= statements is not None
        for assigned in statements or ():
            keys = (*scope, *assigned.keys)
            own = conditions.union(f"{path}:{branch}" for branch in assigned.branches)
            if keys[0] == "profiles" and keys[2:]:
                keys, own = keys[2:], own | {f"profile {keys[1]}"}
            if keys[-1] == NOT_READ:
                self.is_complete = False
            elif keys[-1] == INCLUDE:
                for target in _targets(assigned, path):
                    self._include(ConfigInclude(target, path, assigned.line), chain, keys[:-1], own)
            elif keys[0] == "process" and keys[1:]:
                self._add_setting(keys[1:], assigned, path, own)
            elif keys[0] in ENGINES and keys[1:] == ("registry",) and any(text for text, _ in assigned.values):
                self.sets_registry = True

    def _include(
        self, include: ConfigInclude, chain: tuple[str, ...], scope: tuple[str, ...], conditions: frozenset[str]
    ) -> None:
        if include.target in chain or len(chain) > _MAX_DEPTH or len(self.includes) >= _MAX_INCLUDES:
            self.is_complete = False
        else:
            self.includes.append(include)
            self._add_file((*chain, include.target), scope, conditions)

    def _add_setting(self, keys: Sequence[str], assigned: Assigned, path: str, conditions: frozenset[str]) -> None:
        selector = EVERY_PROCESS
        if keys[0].startswith(("withName:", "withLabel:")):
            keyword, _, pattern = keys[0].partition(":")
            selector, keys = Selector(keyword, pattern.strip()), keys[1:]
        if not any(key.startswith(("withName:", "withLabel:")) for key in keys):  # Nextflow skips one inside another
            key = ".".join(keys[: 2 if keys and keys[0] == "ext" else 1])
            _, line, _, values, digest = assigned
            setting = ProcessSetting(key, path, line, conditions, values, digest, selector != EVERY_PROCESS)
            self.selectors.setdefault(selector, []).append(setting)


def _is_in_profile(setting: ProcessSetting) -> bool:
    """A profile is laid over the rest of the config, wherever it stands."""
    return any(condition.startswith("profile ") for condition in setting.conditions)


def _targets(include: Assigned, including: str) -> Iterator[str]:
    for text, _ in include.values:
        folder, _, rest = text.partition("/")
        from_root = folder in ("$projectDir", "$baseDir")
        if text and UNKNOWN not in text and "://" not in text and text != "/dev/null":
            yield posixpath.normpath(f"./{rest}" if from_root else posixpath.join(posixpath.dirname(including), text))
