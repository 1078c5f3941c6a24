"""resolvelib with the provider that one would write first. Prints the versions, or why there are none.

The argument is a JSON file: the direct modules, and {name: {version: requires}} with the oldest release first.
"""

import json
import sys
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from resolvelib import AbstractProvider, BaseReporter, ResolutionImpossible, Resolver

Pair = tuple[str, str]  # a candidate's name and version, or a requirement's name and its version or "*"


class Provider(AbstractProvider[Pair, Pair, str]):
    def __init__(self, modules: Mapping[str, Mapping[str, Mapping[str, str]]]) -> None:
        self._modules = modules

    def identify(self, requirement_or_candidate: Pair) -> str:
        return requirement_or_candidate[0]

    def get_preference(self, identifier: str, candidates: Mapping[str, Iterator[Pair]], **_: Any) -> tuple[int, str]:
        return sum(1 for _ in candidates[identifier]), identifier

    def find_matches(
        self, identifier: str, requirements: Mapping[str, Iterator[Pair]], incompatibilities: Mapping[str, Any]
    ) -> list[Pair]:
        wanted = {version for _, version in requirements[identifier]} - {"*"}
        failed = set(incompatibilities[identifier])
        newest_first = ((identifier, version) for version in reversed(list(self._modules[identifier])))
        return [candidate for candidate in newest_first if wanted <= {candidate[1]} and candidate not in failed]

    def is_satisfied_by(self, requirement: Pair, candidate: Pair) -> bool:
        return requirement[1] in ("*", candidate[1])

    def get_dependencies(self, candidate: Pair) -> Iterable[Pair]:
        return self._modules[candidate[0]][candidate[1]].items()


def main(path: str) -> None:
    with open(path) as file:
        direct, modules = json.load(file)
    try:
        result = Resolver(Provider(modules), BaseReporter()).resolve([(n, "*") for n in direct], max_rounds=10**9)
    except ResolutionImpossible as error:
        causes = (f"{' '.join(user or ['the pipeline'])} needs {' '.join(needed)}" for needed, user in error.causes)
        sys.exit("\n".join(dict.fromkeys(causes)))
    print(json.dumps(dict(result.mapping.values())))


if __name__ == "__main__":
    main(sys.argv[1])
