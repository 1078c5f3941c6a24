"""How a solution would be put in place."""

from collections.abc import Callable, Iterable
from types import MappingProxyType
from typing import TYPE_CHECKING, NamedTuple

from nfsolve.results.resolution import Resolution

if TYPE_CHECKING:
    from nfsolve.pipeline.transaction import Writes


class WritePlan(NamedTuple):
    resolution: Resolution
    writes: "Writes"
    # The pins record files that these writes change, so they are worked out again from the files to be.
    freeze_again: bool = False
    drifted: frozenset[str] = frozenset()  # the modules whose files will still differ from their pins
    place_after: Callable[[str], str] = str  # where a `file:line` is once the writes are made
    # Files with conflict markers. They take the place of what `writes` has, which is what pins and patches record.
    marked: "Writes" = MappingProxyType({})

    def telling(self, warnings: Iterable[str] = (), notes: Iterable[str] = ()) -> "WritePlan":
        """With these after those that it has."""
        old = self.resolution
        return self._replace(resolution=old.replace(warnings=(*old.warnings, *warnings), notes=(*old.notes, *notes)))
