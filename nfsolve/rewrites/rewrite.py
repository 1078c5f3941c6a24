"""What a rule gives: edits to one of the pipeline's own files, or the reason why it makes none."""

from collections.abc import Sequence
from typing import NamedTuple

from nfsolve.text.edits import SpanEdit


class Rewrite(NamedTuple):
    rule: str
    path: str
    span: tuple[int, int]  # the code that a report shows, before and after
    edits: Sequence[SpanEdit]
    note: str = ""  # what a person should do beside it


class NotShown(Exception):
    """A rule's condition cannot be shown from the text, so the place is left to a person. The message says why."""
