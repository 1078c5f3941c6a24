"""`make fuzz` is seldom run, so this keeps its targets in step with the code."""

import pytest

from support.fuzz_targets import SEEDS, TARGETS


@pytest.mark.parametrize("name", TARGETS)
def test_a_target_accepts_its_seeds(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for seed in SEEDS[TARGETS[name]]:
        TARGETS[name](seed.encode())
