import pytest

from tests.gateway import platform
from tests.house import AMPLE, House


@pytest.fixture
def web(rulebook, tmp_path):
    house = House(rulebook, members={"BANKA": AMPLE, "BANKB": AMPLE, "POOR": 7})
    with platform(house, tmp_path / "views") as made:
        yield made
