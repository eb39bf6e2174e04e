"""The Currency/Business Day Matrix (VIII 1.7(12)) and each currency's settlement lag."""

from pydantic import Field

from novare.conventions.values import Currency, Number, Value
from novare.rulebook.loader import RuleTable


class CurrencyTerms(Value):
    centre: str
    settlement_days: int = Field(ge=1, le=10)
    minimum_notional: Number


class Currencies(RuleTable):
    file = "currencies"
    clause: str
    currencies: dict[Currency, CurrencyTerms]
