"""The ways in which an operation can fail. A conflict or a cycle is an answer, so it is not among them."""

from collections.abc import Iterable


class Error(Exception):
    """A failure with a message that is ready to show. Lines after the first give details or advice."""

    @property
    def headline(self) -> str:
        return str(self).partition("\n")[0]


class RefusedError(Error):
    """The answer is no: an unknown module, a checksum mismatch, or local edits in the way."""


class InputError(Error):
    """An argument or a file cannot be understood. The message starts with `file:line` where there is one."""


class RegistryError(Error):
    """A registry is unreachable, refuses us or sends an invalid response; or, offline, the cache lacks something."""


class TimeLimitError(Error):
    """The solver ran out of time. That says nothing about whether a solution exists."""


def one_line(name: object) -> str:
    """A name from outside, fit for a message: a newline in it would pass for the start of our own advice."""
    return str(name).replace("\n", "\\x0a")


def combined(errors: Iterable[Error], shown: int = 10) -> Error:
    """One error that stands for several, of the kind of the first. Advice that they share is given once."""
    listed = list(errors)
    headlines = list(dict.fromkeys(error.headline for error in listed))
    if len(headlines) == 1:
        return listed[0]
    more = [f"and {len(headlines) - shown} more"] if len(headlines) > shown else []
    return type(listed[0])("\n".join([*headlines[:shown], *more, *str(listed[0]).split("\n")[1:]]))
