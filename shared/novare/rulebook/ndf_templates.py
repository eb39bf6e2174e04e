"""The template terms of each NDF Currency Pair (VIII 5.1.5.2)."""

from typing import Literal

from pydantic import Field

from novare.conventions.values import Currency, Value
from novare.rulebook.loader import RuleTable

Fallback = Literal["postponement", "survey", "survey_postponement", "calculation_agent"]


class NdfTemplate(Value):
    settlement_rate_option: str
    valuation_centres: tuple[str, ...] = Field(min_length=1)
    deferral_days: int = Field(ge=0)
    fallbacks: tuple[Fallback, ...]
    survey_rate_option: str | None = None


class NdfTemplates(RuleTable):
    """`templates` is keyed by reference currency."""

    file = "ndf_templates"
    clause: str
    settlement_currency: Currency
    settlement_centre: str
    templates: dict[Currency, NdfTemplate]


def pair_name(settlement_currency: str, reference_currency: str) -> str:
    """The name of a pair's curve and fixings, such as USD/INR."""
    return f"{settlement_currency}/{reference_currency}"
