"""Rounding of percentages and amounts (VIII 1.10)."""

from collections.abc import Sequence
from decimal import ROUND_DOWN, ROUND_HALF_UP, Context, Decimal
from fractions import Fraction

from novare.conventions.calendars import UnresolvableError

# Wide enough that a product of bounded inputs is exact, so that a half is seen as a half.
EXACT = Context(prec=120)
NOTHING = Decimal("0.00")
PERCENT_DECIMALS = 5
_MAX_DIGITS = 50
_CENT = (Decimal("0.01"), ROUND_HALF_UP)
_CURRENCY_MATRIX = {"JPY": (Decimal(1), ROUND_DOWN), "HUF": (Decimal(1), ROUND_HALF_UP)}


def round_amount(amount: Decimal, currency: str) -> Decimal:
    """VIII 1.10.2 and 1.7(12): the absolute value is rounded, so both parties see one figure."""
    return _rounded(amount, *_CURRENCY_MATRIX.get(currency, _CENT))


def smallest_unit(currency: str) -> Decimal:
    return _CURRENCY_MATRIX.get(currency, _CENT)[0]


def pro_rata(amount: Decimal, part: Decimal, whole: Decimal, currency: str) -> Decimal:
    return round_amount(EXACT.divide(EXACT.multiply(amount, part), whole), currency)


def split_amount(amount: Decimal, weights: Sequence[Decimal], currency: str) -> list[Decimal]:
    """Parts of a rounded amount that add up to it, by largest remainders and then by order."""
    unit = smallest_unit(currency)
    units, whole = int(EXACT.divide(amount, unit)), sum(map(Fraction, weights))
    shares = [divmod(units * Fraction(weight), whole) for weight in weights]
    ranked = sorted(range(len(shares)), key=lambda place: -shares[place][1])
    raised = set(ranked[: units - sum(floor for floor, _ in shares)])
    return [EXACT.multiply(unit, floor + (n in raised)) for n, (floor, _) in enumerate(shares)]


def round_rate(rate: Decimal, percent_decimals: int = PERCENT_DECIMALS) -> Decimal:
    """VIII 1.10.1: round a fraction to so many decimals of a percentage, halves away from zero."""
    return _rounded(rate, Decimal(1).scaleb(-percent_decimals - 2), ROUND_HALF_UP)


def to_decimals(number: Decimal, places: int) -> Decimal:
    """As `round`, which raises where the result would have over 28 digits."""
    return number.quantize(Decimal(1).scaleb(-places), context=EXACT)


def decimals(number: Decimal) -> int:
    """The number of decimals, trailing zeros aside."""
    return max(0, -int(number.normalize(EXACT).as_tuple().exponent))


def _rounded(number: Decimal, unit: Decimal, rounding: str) -> Decimal:
    if number and number.adjusted() >= _MAX_DIGITS:
        raise UnresolvableError(f"A figure comes to {number:.2E}: check the rates and fixings.")
    rounded = number.quantize(unit, rounding, EXACT)
    return rounded if rounded else rounded.copy_abs()
