"""Makes the commands that messages suggest work from where the user stands."""

import re
from collections.abc import Mapping, Sequence
from typing import TypeAlias

Flags: TypeAlias = Mapping[str, Sequence[str]]  # each flag with its values; a switch has none

# A suggestion stands in backticks, or runs to the end of a style, having begun with it or after a colon.
_SUGGESTION = (
    r"(?:(?<=[`\ue006])|(?<=: ))nfsolve (?P<command>[a-z][a-z-]*)(?: [^`\ue000\n]*)?(?=[`\ue000])(?!` has no meaning)"
)
_ONLY_FOR = {"--to": ("freeze", "install", "update")}


def with_flags(text: str, flags: Flags) -> str:
    """Adds to each suggested command those of the flags that it lacks."""
    if not flags or "nfsolve " not in text:
        return text
    from shlex import quote

    def complete(match: re.Match[str]) -> str:
        command, words = match["command"], match[0].split(" ")
        # `run` passes on what it does not know, and only its help depends on the project.
        if "--help" in words and command != "run":
            return match[0]
        for flag, values in flags.items():
            takes_it = command in _ONLY_FOR.get(flag, (command,)) and (command, flag) != ("run", "--allow-scheme")
            if takes_it and flag not in words:
                words += [f"{flag} {quote(value)}" for value in values] or [flag]
        return " ".join(words)

    return re.sub(_SUGGESTION, complete, text)
