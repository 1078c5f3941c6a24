"""All that reaches the terminal goes through here, so no control character from a file or a registry does."""

import os
import re
import sys
import time
from collections.abc import Iterable, Sequence
from typing import TextIO

from nfsolve.base.errors import one_line
from nfsolve.cli.hints import Flags, with_flags

# Styles travel through plain strings as private-use characters, and become escapes only on the way out.
_STYLES = {"\ue000": "0", "\ue001": "1", "\ue002": "2", "\ue003": "31", "\ue004": "32", "\ue005": "33", "\ue006": "36"}
_CONTROLS = [*range(0x20), *range(0x7F, 0xA0), *range(0x2028, 0x202F), *range(0x2066, 0x206A)]
_HARMLESS = {code: f"\\x{code:02x}" if code < 0x100 else f"\\u{code:04x}" for code in _CONTROLS if code != 0x0A}
_PLAIN = _HARMLESS | {ord(mark): "" for mark in _STYLES}
_COLOURED = _HARMLESS | {ord(mark): f"\x1b[{code}m" for mark, code in _STYLES.items()}

_IN_ASCII = str.maketrans({"├": "|", "└": "`", "│": "|", "─": "-", "→": "->", "…": "..."})
_SECONDS_BEFORE_PROGRESS = 0.3


def bold(text: str) -> str:
    return f"\ue001{text}\ue000"


def dim(text: str) -> str:
    return f"\ue002{text}\ue000" if text else ""


def red(text: str) -> str:
    return f"\ue003{text}\ue000"


def green(text: str) -> str:
    return f"\ue004{text}\ue000"


def yellow(text: str) -> str:
    return f"\ue005{text}\ue000"


def cyan(text: str) -> str:
    return f"\ue006{text}\ue000"


def plain(text: str) -> str:
    return text.translate(_PLAIN)


def safe_line(text: str) -> str:
    """One line, which a CI system cannot take for a command such as `::error::`."""
    text = without_old_commands(one_line(text))
    return text.replace(":", "\\x3a", 1) if "::" in text and plain(text).lstrip().startswith("::") else text


def without_old_commands(text: str) -> str:
    """GitHub's runner obeys `##[error]` anywhere in a line. Style marks inside it would vanish on the way out."""
    return re.sub("(#[\ue000-\ue006]*#[\ue000-\ue006]*)\\[", r"\1\\x5b", text) if "#" in text else text


def message_lines(message: str, names: Iterable[str] = ()) -> list[str]:
    """The headline and the details. A newline within one of these names, or before `::`, starts no line."""
    for name in sorted(names, key=len, reverse=True):
        message = message.replace(name, one_line(name)) if name.strip() else message
    return message.replace("\n::", one_line("\n::")).split("\n")


def width(text: str) -> int:
    return len(text) if text.isascii() else len(plain(text))


def columns(rows: Iterable[Sequence[str]], indent: str = "", gap: int = 2, widest: int = 64) -> list[str]:
    """Rows as aligned lines. A cell wider than `widest`, or with nothing after it, does not widen its column."""
    cells = [[cell.replace("\n", " ") for cell in row] for row in rows]
    widths: dict[int, int] = {}
    for row in cells:
        for index, cell in enumerate(row):
            if any(row[index + 1 :]) and width(cell) <= widest:
                widths[index] = max(widths.get(index, 0), width(cell))
    padded = (
        (cell + " " * (max(widths.get(i, 0) - width(cell), 0) + gap) for i, cell in enumerate(row)) for row in cells
    )
    return [(indent + "".join(row)).rstrip() for row in padded]


class Console:
    def __init__(self, json: bool = False, verbose: bool = False) -> None:
        self.json = json
        self.verbose = verbose
        self.flags: Flags = {}  # for the commands that messages suggest
        self.names: Sequence[str] = ()  # the paths and words that the user gave
        self._progress_shown = False
        self._progress_due = time.monotonic() + _SECONDS_BEFORE_PROGRESS
        self.shows_progress = _is_terminal(sys.stderr)

    def out(self, *lines: str) -> None:
        self._write(sys.stdout, self._for_people(lines))

    def err(self, *lines: str) -> None:
        self._write(sys.stderr, self._for_people(lines))

    def verbatim(self, *texts: str) -> None:
        """For text with a format of its own, whose lines must stay as they are."""
        self._write(sys.stdout, texts)

    def exact(self, text: str, for_a_terminal: Sequence[str]) -> None:
        """A program that reads the text, such as `git apply`, needs its tabs and line ends as they are."""
        if sys.stdout and not sys.stdout.isatty():
            sys.stdout.buffer.write(text.encode(errors="surrogateescape"))
            sys.stdout.flush()
        else:
            self.verbatim(*for_a_terminal)

    def document(self, data: object) -> None:
        import json

        self.verbatim(json.dumps(data, indent=2 if _is_terminal(sys.stdout) else None).replace("##[", "##\\u005b"))

    def error(self, message: str) -> None:
        headline, *details = message_lines(message, self.names)
        self.err(f"{red(bold('error:'))} {headline}", *(f"  {line}" for line in details))

    def remarks(self, warnings: Iterable[str] = (), notes: Iterable[str] = ()) -> None:
        self.err(*(f"{yellow('warning:')} {text}" for text in warnings), *(f"{cyan('note:')} {text}" for text in notes))

    def notify(self, message: str) -> None:
        self.remarks(notes=[message])

    def progress(self, doing: str, done: int, total: int) -> None:
        """One line that rewrites itself, once the wait is long enough to notice."""
        now = time.monotonic()
        if now < self._progress_due and total:
            return
        self._progress_due = max(self._progress_due, now + 0.08)
        filled = 20 * done // total if total else 0
        bar = f" [{'=' * filled:<20}] {done}/{total}" if total else " ..."
        room = max(20, os.get_terminal_size(sys.stderr.fileno()).columns or 80) - 1
        sys.stderr.write(f"\r\x1b[K{plain(doing).replace(chr(10), ' ')[: room - len(bar)]}{bar}")
        sys.stderr.flush()
        self._progress_shown = True

    def end_progress(self) -> None:
        if self._progress_shown:
            self._progress_shown = False
            sys.stderr.write("\r\x1b[K")
            sys.stderr.flush()

    def _for_people(self, lines: Sequence[str]) -> list[str]:
        return [safe_line(with_flags(line, self.flags)) for line in lines]

    def _write(self, stream: TextIO, lines: Sequence[str]) -> None:
        if lines and stream:  # a stream that the shell closed is None
            self.end_progress()
            coloured = not os.environ.get("NO_COLOR") and _is_terminal(stream)
            text = "\n".join(lines).translate(_COLOURED if coloured else _PLAIN) + "\n"
            encoding = stream.encoding or "utf-8"
            text = text if encoding.lower().startswith("utf") else text.translate(_IN_ASCII)
            stream.write(text.encode(encoding, "replace").decode(encoding))
            stream.flush()


def _is_terminal(stream: TextIO) -> bool:
    return bool(stream) and stream.isatty() and os.environ.get("TERM") != "dumb"
