"""Text files as people save them: any common encoding and line ending, kept as they are when we edit."""

import codecs
import os
import stat
from pathlib import Path
from typing import NamedTuple

from nfsolve.base.errors import InputError
from nfsolve.text.lines import line_at

MAX_TEXT_BYTES = 16 << 20

_BYTE_ORDER_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
]


class Text(NamedTuple):
    content: str = ""
    encoding: str = "utf-8"
    mark: bytes = b""

    @property
    def newline(self) -> str:
        if "\n" not in self.content:
            return "\r" if "\r" in self.content else "\n"
        return "\r\n" if self.content.count("\r\n") * 2 > self.content.count("\n") else "\n"

    def original(self) -> bytes:
        return self.encode(self.content)

    def encode(self, content: str) -> bytes:
        """New content, saved the way this file was."""
        return self.mark + content.encode(self.encoding)


def decode(data: bytes, where: str) -> Text:
    mark, encoding = next((pair for pair in _BYTE_ORDER_MARKS if data.startswith(pair[0])), (b"", "utf-8"))
    if not mark and b"\0" in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        text = Text(data[len(mark) :].decode(encoding), encoding, mark)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise InputError(f"{where}:1: not a text file, or damaged {encoding.upper()}") from None
        # Latin-1 maps every byte to itself, so the rest of the file survives an edit whatever it really is.
        text = Text(data[len(mark) :].decode("latin-1"), "latin-1", mark)
    if (position := text.content.find("\0")) >= 0:
        raise InputError(f"{where}:{line_at(text.content, position)}: not a text file: it holds a NUL byte")
    return text


def read_bytes(path: Path, where: str, limit: int = MAX_TEXT_BYTES) -> bytes:
    try:
        status = os.stat(path)
        if not stat.S_ISREG(status.st_mode):
            raise InputError(f"{where}: not a regular file")
        if status.st_size > limit:
            raise InputError(f"{where}: larger than the limit of {limit >> 20} MB")
        with open(path, "rb") as file:
            return file.read()
    except OSError as error:
        raise InputError(f"{where}: cannot be read: {error.strerror}") from None


def read_text(path: Path, where: str) -> Text:
    return decode(read_bytes(path, where), where)


def merge_conflict(where: str) -> InputError:
    return InputError(
        f"{where}: unresolved merge conflict\n"
        "keep the side you want of each entry, delete the <<<<<<<, ======= and >>>>>>> lines, "
        "then run `nfsolve freeze`"
    )


def refuse_merge_markers(content: str, where: str) -> None:
    """For formats whose parser would stumble over a marker with a less helpful message."""
    if (position := ("\n" + content).find("\n<<<<<<<")) >= 0:
        raise merge_conflict(f"{where}:{line_at(content, position)}")
