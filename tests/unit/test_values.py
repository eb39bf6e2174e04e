from decimal import Decimal

import pytest
from pydantic import TypeAdapter, ValidationError

from novare.conventions.values import Day, Number


@pytest.mark.parametrize("text", ["1E+999999", "1E-999999", "NaN", "Infinity", "1" + "0" * 18])
def test_an_unbounded_number_is_refused(text):
    with pytest.raises(ValidationError):
        TypeAdapter(Number).validate_python(text)


def test_a_number_is_written_without_an_exponent():
    assert TypeAdapter(Number).dump_json(Decimal("1E+7")) == b'"10000000"'


@pytest.mark.parametrize("given", [1734739200, "1734739200", "01/02/2024", "2024-02-30"])
def test_a_date_is_never_guessed(given):
    with pytest.raises(ValidationError):
        TypeAdapter(Day).validate_python(given)
