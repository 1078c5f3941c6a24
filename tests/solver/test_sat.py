"""MaxSAT against trying every assignment."""

import random
import tomllib
from importlib.metadata import version
from itertools import pairwise, product
from pathlib import Path

import pytest

from nfsolve.solver.problem import Deadline
from nfsolve.solver.sat import Sat

VARIABLES = range(1, 9)


@pytest.mark.parametrize("seed", range(60))
def test_the_models_that_remain_are_exactly_the_heaviest(seed):
    rng, sat = random.Random(seed), Sat(Deadline(60))
    for _ in VARIABLES:
        sat.fresh()
    # All false is always a model. Chains may share a literal, as two aliases of one module do.
    clauses = [[-variable for variable in rng.sample(VARIABLES, rng.randint(2, 4))] for _ in range(rng.randint(4, 16))]
    chains = [
        [(variable, rng.randint(1, 4)) for variable in rng.sample(VARIABLES, rng.choice([1, 1, 1, 3]))]
        for _ in range(7)
    ]
    clauses += [[-first, second] for chain in chains for (first, _), (second, _) in pairwise(chain)]
    for clause in clauses:
        sat.add(clause)
    assignments = list(product(*((variable, -variable) for variable in VARIABLES)))
    weights = {
        model: sum(weight for chain in chains for literal, weight in chain if literal in model)
        for model in assignments
        if all(set(clause) & set(model) for clause in clauses)
    }
    heaviest = max(weights.values())

    sat.maximise_weight(chains)

    assert {model for model in assignments if sat.solve(model)} == {m for m in weights if weights[m] == heaviest}


def test_only_the_release_of_python_sat_that_is_tested_here_can_be_installed():
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]
    assert f"python-sat=={version('python-sat')}" in project["dependencies"]
