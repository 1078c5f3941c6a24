"""What all operations have in common."""

from collections.abc import Callable, Sequence
from os import PathLike
from typing import TYPE_CHECKING, TypeAlias

from nfsolve.base.record import Record
from nfsolve.solver.problem import DEFAULT_TIME_LIMIT

StrPath: TypeAlias = str | PathLike[str]


class Options(Record):
    """How registries are reached. Each field has a command-line flag or an environment variable of the same sense."""

    registries: Sequence[StrPath] = ()  # URLs or folders, in order; they replace those in config
    offline: bool = False
    refresh: bool = False  # ask again, however recent the cached release lists are
    cache_dir: StrPath | None = None
    allow_http: bool = False
    allow_schemes: Sequence[str] = ()  # for the git URLs of WDL dependencies
    time_limit: float = DEFAULT_TIME_LIMIT  # for the solver, in seconds
    # Called with what is going on, how much is done and how much there is (0 if unknown), from any thread.
    progress: Callable[[str, int, int], None] | None = None
    # Called with a line worth showing at once, such as that of a wait for a lock or a rate limit, from any thread.
    notify: Callable[[str], None] | None = None

    if not TYPE_CHECKING:

        def __init__(self, *values, **named):
            super().__init__(*values, **named)
            # One string is a sequence too, and would be read letter by letter.
            for field in ("registries", "allow_schemes"):
                if isinstance(value := getattr(self, field), (str, PathLike)):
                    vars(self)[field] = (value,)


DEFAULTS = Options()
