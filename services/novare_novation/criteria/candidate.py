"""A trade as the criteria see it: its terms, with what is known of its indices and periods."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import TypeVar

from novare.conventions.calendars import Calendar, UnresolvableError
from novare.conventions.schedules import Periods, calculation_periods
from novare.products.classification import currency_of, is_overnight, product_type
from novare.products.forwards import Fra, Ndf
from novare.products.leg_schedules import adjustment_rule, business_days, period_terms
from novare.products.resolution import resolve
from novare.products.resolved import Resolved, ResolvedSwap
from novare.products.swap import Adjustment, Fee, FixedRate, FloatingRate, Leg, Swap
from novare.products.trade import Trade
from novare.rulebook.criteria import Criteria
from novare.rulebook.currencies import Currencies
from novare.rulebook.indices import Index, find_index
from novare.rulebook.loader import Rulebook

Entry = TypeVar("Entry")


@dataclass(slots=True)
class CandidateLeg:
    """`kind` is fixed, term, overnight or inflation. `periods` is None if none can be built."""

    number: int
    terms: Leg
    kind: str
    index: Index | None
    periods: Periods | None

    @property
    def payment_adjustment(self) -> Adjustment:
        return self.terms.payment_adjustment or self.terms.adjustment

    @property
    def termination_adjustment(self) -> Adjustment:
        return self.terms.termination_adjustment or self.terms.adjustment

    def entry(self, table: Mapping[str, Entry]) -> Entry | None:
        """What a table says for this leg's index, or else for its kind, or else for any leg."""
        if self.index and self.index.name in table:
            return table[self.index.name]
        return table.get(self.kind, table.get("any"))


class Candidate:
    """`resolved` is None where the terms do not resolve, and `fault` then says why."""

    def __init__(self, trade: Trade, novation_date: date, rulebook: Rulebook) -> None:
        self.trade = trade
        self.novation_date = novation_date
        self.rulebook = rulebook
        self.limits = rulebook.table(Criteria)
        self.currencies = rulebook.table(Currencies).currencies
        product = trade.product
        self.kind = product_type(product, rulebook)
        self.currency = currency_of(product)
        self.resolved: Resolved | None = None
        self.fault: UnresolvableError | None = None
        try:
            self.resolved = resolve(product, rulebook)
        except UnresolvableError as error:
            self.fault = error.with_traceback(None)
        legs = product.legs if isinstance(product, Swap) else ()
        self.legs = [self._leg(number, leg) for number, leg in enumerate(legs, 1)]
        self.fees: tuple[Fee, ...] = () if isinstance(product, Ndf) else product.fees
        if isinstance(product, Fra):
            found = [find_index(rulebook, product.index)]
        else:
            found = [leg.index for leg in self.legs]
        self.indices = [index for index in found if index]

    @property
    def fra(self) -> Fra:
        assert isinstance(self.trade.product, Fra)
        return self.trade.product

    @property
    def ndf(self) -> Ndf:
        assert isinstance(self.trade.product, Ndf)
        return self.trade.product

    def entries(self, table: Mapping[str, Mapping[str, Entry]]) -> Mapping[str, Entry]:
        """The part of a table that is for this Product Type."""
        return table.get(self.kind or "", {})

    def adjusted(self, day: date, adjustment: Adjustment | None) -> date:
        """Unadjusted where a centre or convention is unknown, which is refused in its own right."""
        try:
            return adjustment_rule(adjustment, self.currency, self.rulebook).move(day)
        except UnresolvableError:
            return day

    def termination_date(self) -> date:
        """Adjusted, and of the leg that ends last."""
        if not self.legs:
            return self.fra.termination_date
        return max(
            leg.periods.dates[-1]
            if leg.periods
            else self.adjusted(leg.terms.termination_date, leg.termination_adjustment)
            for leg in self.legs
        )

    def business_days(self) -> Calendar:
        """The trade's Business Days: those of its payments (VIII 1.7(10))."""
        paid = self.legs[0].payment_adjustment if self.legs else self.fra.payment_adjustment
        try:
            return business_days(paid.centres, self.currency, self.rulebook)
        except UnresolvableError:
            return business_days((), self.currency, self.rulebook)

    def _leg(self, number: int, leg: Leg) -> CandidateLeg:
        rate = leg.rate
        kind: str = rate.kind
        index = None if isinstance(rate, FixedRate) else find_index(self.rulebook, rate.index)
        if isinstance(rate, FloatingRate):
            kind = "overnight" if is_overnight(rate, self.rulebook) else "term"
        if isinstance(self.resolved, ResolvedSwap):
            periods = self.resolved.legs[number - 1].schedule.periods
            return CandidateLeg(number, leg, kind, index, periods)
        try:
            periods = calculation_periods(period_terms(leg, self.rulebook))
        except UnresolvableError:
            return CandidateLeg(number, leg, kind, index, None)
        return CandidateLeg(number, leg, kind, index, periods)
