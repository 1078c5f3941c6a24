"""What ties a process to the config of a pipeline. UNKNOWN stands for each part of a text that only a run can tell."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

ANY_KEY = "*"  # among the keys of `ext`: it is used as a whole, or with a key that is computed
EXT_IN_TEXT = re.compile(r"task\.ext\b(?:\??\.(\w+))?")  # its group is the key, or empty


class ProcessFacts(NamedTuple):
    labels: Sequence[str]
    images: Sequence[str]
    ext: Mapping[str, Sequence[str]]  # each key that it reads, with the commands that are known to be given it
    commands: Sequence[str]  # all that it is known to run: a tool, and its subcommand if it has one
    templates: Sequence[str]
    files: Mapping[str, Sequence[str]]  # the globs of each output, by its name or else its position
