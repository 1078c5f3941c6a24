"""The variables that are in force at one point of a script."""

from collections.abc import Iterator


class Scope:
    """Holds only what changed since its parent, so that a branch costs no more than what it assigns."""

    def __init__(self, parent: "Scope | None" = None, block: int = 0) -> None:
        self.parent = parent
        self.block = block
        self.assigned: dict[str, int] = {}  # the value of each variable
        self.local: set[str] = set()  # those that are declared here, and are gone after it
        self.has_left = False  # by `return`, `throw` or `error`

    def get(self, name: str) -> int | None:
        scope: Scope | None = self
        while scope:
            if name in scope.assigned:
                return scope.assigned[name]
            scope = scope.parent
        return None

    def declare(self, name: str, value: int) -> None:
        self.local.add(name)
        self.assigned[name] = value

    def changes(self) -> Iterator[str]:
        """The variables that it assigns for the code after it."""
        return (name for name in self.assigned if name not in self.local)
