"""One incremental SAT solver that can also optimise, under a deadline. All that we know of python-sat is here."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import TypeAlias

# python-sat's extension modules. Importing its classes around them would add a tenth to a whole command.
import pycard
import pysolvers

from nfsolve.solver.problem import Deadline

_CONFLICTS_BETWEEN_CLOCK_CHECKS = 2000
_HANDLES_CTRL_C = 0  # that is left to Python
_LETS_THREADS_RUN = 1

# Literals with their weights. Each implies the next, as "at most one release behind" implies "at most two".
Chain: TypeAlias = Iterable[tuple[int, int]]


class _Goals:
    """The literals that should hold: of each chain only the first that is not given up, since it implies the rest.

    python-sat's own RC2 assumes all of them in every call, which is slow for modules with many releases.
    """

    def __init__(self, chains: Iterable[Chain]) -> None:
        self.weights: dict[int, int] = {}
        self._rests: dict[int, list[Iterator[tuple[int, int]]]] = {}
        for chain in chains:
            self.add(chain)

    def add(self, chain: Chain) -> None:
        rest = iter(chain)
        if first := next(rest, None):
            literal, weight = first
            self.weights[literal] = self.weights.get(literal, 0) + weight
            self._rests.setdefault(literal, []).append(rest)

    def latest_first(self) -> list[int]:
        """The next core is most likely near the last, and the solver stops at the first that it meets."""
        return list(reversed(self.weights))

    def relax(self, core: Sequence[int]) -> int:
        """One of these must be false, so the least of their weights is lost. Takes that off each, and gives it."""
        lost = min(self.weights[literal] for literal in core)
        rests = []
        for literal in core:
            if left := self.weights.pop(literal) - lost:
                self.weights[literal] = left
            else:
                rests += self._rests.pop(literal)
        for rest in rests:
            self.add(rest)
        return lost


class Sat:
    """Glucose 3, which looks at the clock between rounds of its search."""

    def __init__(self, deadline: Deadline) -> None:
        self._solver = pysolvers.glucose3_new()
        self._deadline = deadline
        self._variables = 0
        self._model: list[int] = []
        self.add: Callable[[Sequence[int]], object] = partial(pysolvers.glucose3_add_cl, self._solver)

    def __del__(self, free: Callable[[object], None] = pysolvers.glucose3_del) -> None:
        free(self._solver)

    def fresh(self) -> int:
        self._variables += 1
        return self._variables

    def try_first(self, literals: Iterable[int]) -> None:
        """Try these first. A good first model saves calls; the answer does not depend on it."""
        pysolvers.glucose3_setphases(self._solver, list(literals))

    def solve(self, assumptions: Sequence[int] = ()) -> bool:
        satisfiable: bool | None = None
        while satisfiable is None:
            self._deadline.check()
            pysolvers.glucose3_cbudget(self._solver, _CONFLICTS_BETWEEN_CLOCK_CHECKS)
            satisfiable = pysolvers.glucose3_solve_lim(self._solver, assumptions, _HANDLES_CTRL_C, _LETS_THREADS_RUN)
        if satisfiable:
            self._model = pysolvers.glucose3_model(self._solver) or []
        return satisfiable

    def holds(self, literal: int) -> bool:
        """Whether the literal is true in the last model found. A variable that is newer than it is neither."""
        return abs(literal) <= len(self._model) and self._model[abs(literal) - 1] == literal

    def refutes(self, literal: int) -> bool:
        """Whether propagation alone shows that the literal is false. That is far cheaper than a model."""
        return not pysolvers.glucose3_propagate(self._solver, [literal], 0, _HANDLES_CTRL_C)[0]

    def maximise(self, literals: Iterable[int]) -> None:
        """Make as many as possible true, and commit to that number."""
        self.maximise_weight([(literal, 1)] for literal in literals)

    def maximise_weight(self, chains: Iterable[Chain]) -> None:
        """Make the most weight true, and commit to that total. The clauses must be known to be satisfiable.

        This is the OLL algorithm: assume everything, and for each core allow one of its members to be false.
        """
        goals = _Goals(chains)
        if not all(map(self.holds, goals.weights)):
            while not self.solve(goals.latest_first()):
                core = self._trimmed_core()
                weight = goals.relax(core)
                if len(core) == 1:
                    self.add([-core[0]])
                else:
                    goals.add(self._bounds(core, weight))
        # The models in which the remaining goals hold are exactly the optimal ones.
        for literal in goals.weights:
            self.add([literal])

    def minimal_core(
        self, candidates: Sequence[int], fixed: Sequence[int] = (), most: int | None = None
    ) -> list[int] | None:
        """Candidates that clash, none of them spare, or None if all can hold. Earlier ones are dropped first.

        A core of more than `most` members is left as it is found, since each member costs a call.
        """
        if self.solve([*fixed, *candidates]):
            return None
        needed: list[int] = []
        untried = self._in_core(candidates)
        if most is not None and len(untried) > most:
            return untried
        while untried:
            candidate, *untried = untried
            if self.solve([*fixed, *needed, *untried]):
                needed.append(candidate)
            else:
                untried = self._in_core(untried)
        return needed

    def _in_core(self, literals: Sequence[int]) -> list[int]:
        core = set(self._core())
        return [literal for literal in literals if literal in core]

    def _trimmed_core(self) -> list[int]:
        """Solving again with a core alone often shows a smaller one."""
        core = self._core()
        while len(core) > 2 and not self.solve(core) and len(smaller := self._core()) < len(core):
            core = smaller
        return core

    def _bounds(self, core: Sequence[int], weight: int) -> Chain:
        """That at most one of these is false, at most two, and so on. Each is encoded only when it is needed."""
        false = [-literal for literal in core]
        counter, clauses, exceeds, self._variables = pycard.itot_new(false, 1, self._variables, _HANDLES_CTRL_C)
        try:
            for bound in range(1, len(core)):
                if bound > 1:
                    clauses, exceeds, self._variables = pycard.itot_inc(
                        counter, bound, self._variables, _HANDLES_CTRL_C
                    )
                for clause in clauses:
                    self.add(clause)
                yield -exceeds[bound], weight
        finally:
            pycard.itot_del(counter)

    def _core(self) -> list[int]:
        """The assumptions that made the last call fail."""
        return pysolvers.glucose3_core(self._solver) or []
