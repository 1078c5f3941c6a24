import pytest

from support.fixing import Fixing


@pytest.fixture
def fixing(tmp_path):
    return Fixing(tmp_path)
