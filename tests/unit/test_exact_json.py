"""A number that is short to write must also be quick to refuse, whatever field it is given for."""

import pytest

from novare.conventions.values import BadInputError
from novare.messages.codec import decode, malformed
from novare.messages.topics import OPERATOR_COMMANDS
from novare.rulebook.collateral import CollateralRules
from novare.rulebook.loader import Rulebook

OUT_OF_RANGE = ["1e100", "1E+000100", "1e-100", "1." + "0" * 100, "1" + "0" * 100]


def confirmation(contracts):
    return f'{{"type":"ConfirmFxMip","id":"C","request":"R","contracts":{contracts}}}'.encode()


@pytest.mark.parametrize("number", OUT_OF_RANGE)
def test_a_number_out_of_range_reaches_no_field(number):
    with pytest.raises(BadInputError, match="a number is out of range"):
        decode(confirmation(number), OPERATOR_COMMANDS)


@pytest.mark.parametrize("number", ["1e100", "1e-100"])
def test_its_sender_is_told_the_field(number):
    refused = malformed(confirmation(number), OPERATOR_COMMANDS)
    assert "contracts: Input should be a finite number" in refused.reason.message


@pytest.mark.parametrize("number", ["1000", "1e3", "1E+003", "1000.00", "1000000e-3"])
def test_a_whole_number_may_be_spelt_in_any_way(number):
    assert decode(confirmation(number), OPERATOR_COMMANDS).contracts == 1000


def test_an_override_is_held_to_the_same_range(tmp_path):
    (tmp_path / "collateral.toml").write_text("price_age = 1e100")
    with pytest.raises(BadInputError, match=r"collateral\.toml: a number is out of range"):
        Rulebook(tmp_path).table(CollateralRules)
