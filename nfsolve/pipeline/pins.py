"""All the places where a pipeline has pins, and the edits that keep them in sync."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from nfsolve.base.errors import InputError
from nfsolve.base.names import label
from nfsolve.language.parser import parse_scopes
from nfsolve.pipeline.block import HEADER, Entry, Pin, block_text, read_pins, remembered_policy
from nfsolve.pipeline.config import Config, ConfigFile
from nfsolve.pipeline.settings import Nested, Setting
from nfsolve.pipeline.spec_file import SPEC_FILE, SpecFile
from nfsolve.pipeline.transaction import Edit, edit_of
from nfsolve.solver.problem import Policy
from nfsolve.text.edits import SpanEdit, apply
from nfsolve.text.lines import LINE_END

OWN_CONFIG = "modules.config"

_NOT_SEARCHED = {"modules", "subworkflows", "workflows", "work", "results", "tests", "node_modules"}


class ExternalPin(NamedTuple):
    """A pin outside the frozen block: in `nextflow_spec.json`, in dotted form, or in another block."""

    version: str
    where: str


class Pins:
    def __init__(self, config: Config, chosen: str = "") -> None:
        """`chosen` is a file that the user has named for the block."""
        self._config = config
        scopes = self._scopes(chosen)
        blocks = [(file, scope) for file, scope in scopes if _is_block(scope)]
        blocks.sort(key=lambda pair: (not _has_header(*pair), pair[0].path != chosen))
        self.block = blocks[0] if blocks else None
        self.policy = remembered_policy(*self.block) if self.block else Policy.SINGLE_VERSION
        self.in_block = list(read_pins(*self.block)) if self.block else []
        self.outside = [pin for pair in scopes if pair != self.block for pin in read_pins(*pair)]
        self.spec = SpecFile(config.disk)

        self.by_key: dict[str, Pin] = {}
        for pin in self.in_block:
            earlier = self.by_key.setdefault(pin.entry.key, pin)
            if earlier.entry.version != pin.entry.version:
                raise InputError(
                    f"{pin.where}: {label(pin.entry.name)} is already pinned, to another version, at {earlier.where}\n"
                    "keep one of the two"
                )
        self.side = {pin.entry.name: ExternalPin(pin.entry.version, pin.where) for pin in self.outside}
        for name, (_, version, where) in self.spec.pins.items():
            if name not in self.side or version != self._main_version(name):
                self.side[name] = ExternalPin(version, where)

    @property
    def entries(self) -> list[Entry]:
        return [pin.entry for pin in self.by_key.values()]

    @property
    def uses_scoped_names(self) -> bool:
        """The block in the file of its own has `@` whatever the kind of pipeline, so it tells nothing."""
        pins = self.outside + (self.in_block if self.block and self.block[0].path != OWN_CONFIG else [])
        return any(pin.scoped for pin in pins) or any(pin.key.startswith("@") for pin in self.spec.pins.values())

    def edits(
        self,
        entries: Sequence[Entry],
        policy: Policy,
        path: str,
        create_spec: bool = False,
        spared: Iterable[str] = (),
    ) -> dict[str, Edit]:
        """What must change for the block to be in the file at `path` and hold these entries. No path, no block.

        The pins of `spared` modules stay outside the block as they are.
        """
        direct = {entry.name: entry.version for entry in entries if not (entry.transitive or entry.path)}
        direct |= {name: self.side[name].version for name in spared}
        spans: dict[str, list[SpanEdit]] = {}
        in_block = self._block_edits(entries, policy, path) if path else ()
        for file, span in [*in_block, *self._side_edits(direct)]:
            spans.setdefault(file.path, []).append(span)
        edits = {name: _file_edit(self._config.file(name), found) for name, found in spans.items()}
        if (self.spec.exists or create_spec) and (content := self.spec.content_for(direct)) is not None:
            edits[SPEC_FILE] = Edit(self.spec.text.original() if self.spec.exists else None, content)
        return {name: edit for name, edit in edits.items() if edit.before != edit.after}

    def would_find(self, path: str) -> bool:
        """Whether a block in this file is found again without being named."""
        folders = Path(path).parts[:-1]
        searched = len(folders) <= 2 and not any(name in _NOT_SEARCHED or name[0] in "./" for name in folders)
        return (searched and path.endswith(".config")) or path in self._config.included

    def _main_version(self, name: str) -> str | None:
        pin = self.by_key.get(f"@{name}")
        return pin.entry.version if pin else None

    def _scopes(self, chosen: str) -> list[tuple[ConfigFile, Setting]]:
        config = self._config
        scopes = [(file, setting) for file, setting in config.settings if setting.keys[0] == "modules"]

        def add(path: str) -> None:
            if path and path not in config.included and all(file.path != path for file, _ in scopes):
                file = config.file(path)
                scopes.extend((file, setting) for setting in file.settings if setting.keys[0] == "modules")

        add(OWN_CONFIG)
        add(chosen)
        if not any(_has_header(*pair) for pair in scopes):
            add(next((path for path in self._other_configs("", 0) if self._mentions_header(path)), ""))
        return scopes

    def _other_configs(self, folder: str, depth: int) -> Iterator[str]:
        try:
            entries = sorted(os.scandir(self._config.root / folder), key=lambda entry: entry.name)
        except OSError:
            return
        if folder and any(entry.name in ("main.nf", "nextflow.config") for entry in entries):
            return  # another pipeline
        yield from (folder + e.name for e in entries if e.name.endswith(".config") and e.is_file())
        for entry in entries:
            if depth < 2 and entry.name not in _NOT_SEARCHED and entry.name[0] != "." and entry.is_dir():
                yield from self._other_configs(f"{folder}{entry.name}/", depth + 1)

    def _mentions_header(self, path: str) -> bool:
        try:
            return path not in self._config.included and bool(HEADER.search(self._config.file(path).text.content))
        except InputError:
            return False

    def _block_edits(
        self, entries: Sequence[Entry], policy: Policy, path: str
    ) -> Iterator[tuple[ConfigFile, SpanEdit]]:
        target = self._config.file(path)
        if self.block is None:
            if entries:
                yield target, _appended(target, block_text(entries, policy))
            return
        file, block = self.block
        unchanged = {pin.entry for pin in self.in_block} == set(entries) and len(self.in_block) == len(entries)
        edit = SpanEdit(block.start, block.end, file.text.content[block.start : block.end])
        if not unchanged or policy != self.policy:
            from nfsolve.pipeline.block_editor import edit_block

            edit = edit_block(file, block, self.in_block, entries, policy)
        if file is target:
            yield file, edit
        else:
            yield file, _removed(file, block)
            yield target, _appended(target, edit.text)

    def _side_edits(self, versions: Mapping[str, str]) -> Iterator[tuple[ConfigFile, SpanEdit]]:
        for pin in self.outside:
            version = versions.get(pin.entry.name)
            if version is None:
                yield pin.file, _removed(pin.file, pin.setting)
            elif version != pin.entry.version:
                yield pin.file, SpanEdit(pin.version.value_start, pin.version.end, f"'{version}'")


def _is_block(scope: Setting) -> bool:
    return len(scope.keys) == 1 and isinstance(scope.value, Nested) and scope.value.is_block


def _has_header(file: ConfigFile, scope: Setting) -> bool:
    return HEADER.search(file.text.content, scope.start, scope.end) is not None


def _appended(file: ConfigFile, block: str) -> SpanEdit:
    content, newline = file.text.content, file.text.newline
    # An unclosed brace or a last line such as `a =` would swallow the block.
    last = parse_scopes(content + "\nmodules {}", file.path, ("modules",))[-1]
    if last.start < len(content):
        raise InputError(f"{file.path}:{file.lines.number(last.start)}: this statement is not finished")
    if not content:
        gap = ""
    elif content.endswith(("\n", "\r")):
        gap = newline
    else:
        gap = newline * 2
    return SpanEdit(len(content), len(content), gap + LINE_END.sub(newline, block) + newline)


def _removed(file: ConfigFile, setting: Setting) -> SpanEdit:
    """With its separator, and with its line if it has that to itself."""
    content = file.text.content
    before = content[: setting.start].rstrip(" \t")
    after = re.compile(r"[ \t]*[,;]?[ \t]*(\r\n?|\n|\Z)?").match(content, setting.end)
    assert after is not None
    if after[1] is not None and (not before or before[-1] in "\r\n"):
        return SpanEdit(len(before), after.end(), "")
    return SpanEdit(setting.start, after.end() - len(after[1] or ""), "")


def _file_edit(file: ConfigFile, spans: list[SpanEdit]) -> Edit:
    edit = edit_of(file.text, spans, file.path, file.exists)
    is_emptied = file.path == OWN_CONFIG and not apply(file.text.content, spans).strip()
    return edit._replace(after=None) if is_emptied else edit
