import shutil

import pytest


@pytest.fixture(autouse=True)
def installed():
    if not shutil.which("nextflow"):
        pytest.skip("`nextflow` is not on the PATH")
