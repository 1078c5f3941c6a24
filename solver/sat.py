"""One incremental SAT solver that can also optimise, under a deadline. All that we know of python-sat is here."""

from collections.abc import Iterable, Mapping, Sequence

from pysat.examples.rc2 import RC2
from pysat.formula import WCNF
from pysat.solvers import Solver

from nfsolve.solver.problem import Deadline

_CONFLICTS_BETWEEN_CLOCK_CHECKS = 2000


class _TimedSolver(Solver):  # type: ignore[misc]
    """Glucose 3, which looks at the clock between rounds of its search."""

    def __init__(self, deadline: Deadline) -> None:
        super().__init__(name="g3")
        self._deadline = deadline

    def solve_limited(self, assumptions: Sequence[int] = (), expect_interrupt: bool = False) -> bool:
        while True:
            self._deadline.check()
            self.conf_budget(_CONFLICTS_BETWEEN_CLOCK_CHECKS)
            # With expect_interrupt, python-sat leaves Ctrl-C to Python and lets other threads run.
            answer: bool | None = super().solve_limited(assumptions, expect_interrupt=True)
            if answer is not None:
                return answer


class Sat:
    def __init__(self, deadline: Deadline) -> None:
        self._solver = _TimedSolver(deadline)
        # RC2, the MaxSAT algorithm, works on the same solver, and so keeps to the deadline too.
        self._rc2 = RC2(WCNF(), solver="g3", trim=3)
        self._rc2.oracle = self._solver
        self._model: list[int] = []
        self.add = self._solver.solver.add_clause

    def fresh(self) -> int:
        self._rc2.pool.top += 1
        return int(self._rc2.pool.top)

    def try_first(self, literals: Iterable[int]) -> None:
        """Try these first. A good first model saves calls; the answer does not depend on it."""
        self._solver.set_phases(list(literals))

    def solve(self, assumptions: Sequence[int] = ()) -> bool:
        satisfiable = self._solver.solve_limited(assumptions)
        if satisfiable:
            self._model = self._solver.get_model() or []
        return satisfiable

    def holds(self, literal: int) -> bool:
        """Whether the literal is true in the last model found. A variable that is newer than it is neither."""
        return abs(literal) <= len(self._model) and self._model[abs(literal) - 1] == literal

    def refutes(self, literal: int) -> bool:
        """Whether propagation alone shows that the literal is false. That is far cheaper than a model."""
        return not self._solver.propagate([literal])[0]

    def maximise(self, weights: Mapping[int, int]) -> None:
        """Make the most weight true, and commit to that total. The clauses must be known to be satisfiable."""
        rc2 = self._rc2
        # RC2 has no call that starts on a new objective, so its fields are set. pyproject.toml caps the version.
        rc2.sels = list(weights)
        rc2.sels_set = set(weights)
        rc2.wght = dict(weights)
        rc2.sums = []
        if not all(map(self.holds, weights)):
            rc2.compute_()
            self._model = self._solver.get_model()
        # The models in which RC2's remaining assumptions hold are exactly the optimal ones.
        for literal in rc2.sels + rc2.sums:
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
        core = set(self._solver.get_core() or ())
        return [literal for literal in literals if literal in core]
