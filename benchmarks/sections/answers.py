"""How good the answers are: how new the chosen releases, and how long the explanation when there are none."""

import json
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from benchmarks.graphs import History, Problem
from benchmarks.lab import NO_UV, Lab
from benchmarks.processes import BenchmarkError, Command
from benchmarks.table import Row, count, skipped, verdict

RESOLVELIB_LIMIT = 2
_LIMIT = 20


class Answer(NamedTuple):
    behind: int | None = None  # releases, in all the direct modules; None for a conflict
    lines: int = 0


Answers = Sequence[Answer | None]  # None where the time ran out


def measure(lab: Lab) -> Iterator[Row]:
    problems = [*lab.graphs.pipelines.values(), *lab.graphs.selections(12)]
    history = lab.graphs.history
    ours = [_ask_nfsolve(lab, problem) for problem in problems]
    if uv := lab.uv:
        yield from _compared(ours, "uv", [_ask(uv.solve(p), _LIMIT, uv.versions, history, p) for p in problems], _LIMIT)
    else:
        yield skipped("Answers beside uv's", NO_UV)
    plain = [_ask(lab.resolvelib(p), RESOLVELIB_LIMIT, json.loads, history, p) for p in problems]
    yield from _compared(ours, "resolvelib", plain, RESOLVELIB_LIMIT)


def _compared(ours: Answers, rival: str, theirs: Answers, limit: float) -> Iterator[Row]:
    def row(work: str, our: int, their: int | None, target: int | None) -> Row:
        return Row(
            work, count(our), f"{rival}: {'none' if their is None else count(their)}", "", verdict(our, target, count)
        )

    yield row(
        f"Problems of {len(ours)} left unanswered ({rival} gets {limit} s)", ours.count(None), theirs.count(None), 0
    )
    pairs = [(our, their) for our, their in zip(ours, theirs, strict=True) if our and their]
    missed = sum(our.behind is None and their.behind is not None for our, their in pairs)
    wrong = sum(our.behind is not None and their.behind is None for our, their in pairs)
    yield row("Problems called impossible that the other solves", missed, wrong, 0)
    solved = [(our.behind, their.behind) for our, their in pairs if our.behind is not None and their.behind is not None]
    our_total, their_total = sum(our for our, _ in solved), sum(their for _, their in solved)
    yield row(f"Releases behind, over the {len(solved)} problems that both solve", our_total, their_total, their_total)
    if conflicts := [our.lines for our in ours if our and our.behind is None]:
        longest = max((their.lines for their in theirs if their and their.behind is None), default=None)
        yield row(f"Lines in the longest explanation of {len(conflicts)} conflicts", max(conflicts), longest, 30)


def _ask_nfsolve(lab: Lab, problem: Problem) -> Answer | None:
    def versions(output: str) -> dict[str, str]:
        return {module["name"]: module["version"] for module in json.loads(output)["modules"]}

    freeze = "freeze", "--dry-run", "-C", lab.pipeline(problem)
    answer = _ask(lab.nfsolve(*freeze, "--json"), _LIMIT, versions, lab.graphs.history, problem)
    if answer and answer.behind is None:  # what counts is the text that a person reads
        return _ask(lab.nfsolve(*freeze, "--offline"), _LIMIT, versions, lab.graphs.history, problem)
    return answer


def _ask(
    command: Command, limit: float, read: Callable[[str], dict[str, str]], history: History, problem: Problem
) -> Answer | None:
    outcome = command.attempt(limit)
    if outcome.code is None:
        return None
    if outcome.code == 0:
        return Answer(behind=releases_behind(history, problem, read(outcome.out)))
    if outcome.code != 1 or "Traceback" in outcome.err:
        raise command.failure(outcome)
    return Answer(lines=len((outcome.out + outcome.err).splitlines()))


def releases_behind(history: History, problem: Problem, versions: dict[str, str]) -> int:
    """Refuses versions that are no solution, so that a fault in translating a graph cannot pass for a result."""
    behind = {}
    for name, version in versions.items():
        newest_first = history[name][::-1]
        behind[name] = [release.version for release in newest_first].index(version)
        if unmet := newest_first[behind[name]].requires.items() - versions.items():
            raise BenchmarkError(f"an answer has {name} {version} without {'@'.join(min(unmet))}")
    return sum(behind[name] for name in problem)
