"""Warnings that a trade's dates lie beyond the holidays that are known (VIII 5.1.10)."""

from novare.products.forwards import Fra, Ndf
from novare.products.trade import Trade
from novare.rulebook.calendars import Calendars
from novare.rulebook.loader import Rulebook
from novare.rulebook.ndf_templates import NdfTemplates
from novare.rulebook.reasons import Reason
from novare_novation.criteria.business_days import date_terms


def calendar_warnings(trade: Trade, rulebook: Rulebook) -> tuple[Reason, ...]:
    """One for each centre whose calendar ends before the trade does. None of them is a refusal."""
    product = trade.product
    if isinstance(product, Ndf):
        table = rulebook.table(NdfTemplates)
        template = table.templates.get(product.reference_currency)
        needed = dict.fromkeys(
            template.valuation_centres if template else (), product.valuation_date
        )
        needed[table.settlement_centre] = product.settlement_date
    else:
        parts = (product,) if isinstance(product, Fra) else product.legs
        last = max(part.termination_date for part in parts)
        needed = {centre: last for each in date_terms(product) for centre in each.centres}
    known = rulebook.table(Calendars).centres
    return tuple(
        Reason(
            clause="VIII 5.1.10" if isinstance(product, Ndf) else "VIII 1.7(10)",
            message=f"The calendar of {centre} is known until {known[centre].covered_until}. "
            f"Holidays from then to {day} are projected.",
        )
        for centre, day in sorted(needed.items())
        if centre in known and day > known[centre].covered_until
    )
