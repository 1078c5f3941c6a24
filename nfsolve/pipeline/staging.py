"""Where a change to many files is prepared. Every command looks here, so this imports little."""

import os
from pathlib import Path

STAGING = ".nfsolve-staging"
JOURNAL = f"{STAGING}/journal.json"


def was_interrupted(root: Path) -> bool:
    return os.path.lexists(root / JOURNAL)
