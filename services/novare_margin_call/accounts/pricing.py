"""One transaction's day: its price, variation margin, price alignment and payments.

VIII 2.1.7(3) adds today's cash flows to the change of price and subtracts the next ones. That is
the change of the price without the payments that are instructed, which is how it is worked here.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property
from itertools import chain
from typing import Literal, NamedTuple

from novare.conventions.money import EXACT, round_amount
from novare.conventions.values import BadInputError
from novare.messages.margin import AmountKind, StatementAmount, StatementEntry
from novare.products.amounts import Payment, payments
from novare.products.floating_rates import MissingFixing, fixing
from novare.products.forwards import Ndf
from novare.products.resolution import resolve
from novare.products.resolved import Resolved, ResolvedNdf
from novare.products.settlement_rates import ndf_payments
from novare.risk.determinations import Determinations
from novare.risk.errors import CannotValueError, MissingFixingError
from novare.risk.sheets import Sheet
from novare.risk.terms import Terms, resolved_terms
from novare.risk.valuation import Valuation
from novare.rulebook.calendars import calendar
from novare.rulebook.currencies import Currencies
from novare.rulebook.end_of_day import EndOfDayRules, instructed_before, last_instructed, value_date
from novare.rulebook.indices import split_name
from novare.rulebook.margin_model import LiquidationGroup
from novare.rulebook.timetable import timetable
from novare.runtime.state import State
from novare_margin_call.accounts.market import ClosingMarket
from novare_margin_call.accounts.payment_dates import (
    NextDates,
    instalments_due,
    payment_dates,
    payments_due,
)
from novare_margin_call.accounts.records import ELECTIONS, TRANSACTIONS, Line, Mark, Transaction
from novare_margin_call.accounts.restatements import (
    CORRECTION,
    bounded,
    corrected_payments,
    received,
)

_Status = Literal["open", "matured", "ended"]
# Unrounded: the price, and the price without the payments that are instructed.
_Values = tuple[float, float]
_Label = tuple[AmountKind, str]
# By group and STM: what the change of price is called, and what the interest on it.
_LABELS: dict[tuple[LiquidationGroup, bool], tuple[_Label, _Label]] = {
    ("rates", False): (("variation-margin", "VIII 2.1.7(3)"), ("pai", "VIII 2.1.7(4)")),
    ("rates", True): (("stm-amount", "VIII 2.2.1(5)(a)"), ("paa", "VIII 2.2.1(5)(b)")),
    ("ndf", False): (("variation-margin", "VIII 5.1.7(2)"), ("pai", "VIII 5.1.7(3)")),
    ("ndf", True): (("stm-amount", "VIII 5.2.1(3)(a)"), ("paa", "VIII 5.2.1(3)(b)")),
}


class RateComesTomorrowError(MissingFixingError):
    """A T+2 currency's overnight rate for T is published on T+1, still in time for its payment."""


class Priced(NamedTuple):
    entry: StatementEntry
    mark: Line


class _Day(NamedTuple):
    """Payments are instructed up to `until`. `settled` is the price without them."""

    status: _Status
    price: Decimal
    settled: Decimal
    until: date
    next_payment: date | None


class _Kept(NamedTuple):
    """What a mark keeps of its payments."""

    next_dates: NextDates = ()
    ndf_paid: Decimal | None = None


@dataclass
class Pricing:
    """One account's transactions in one currency, on the market's day."""

    state: State
    account: str
    currency: str
    market: ClosingMarket

    @cached_property
    def value_date(self) -> date:
        return value_date(self.state.rulebook, self.currency, self.market.day)

    @cached_property
    def last_instructed(self) -> date:
        return last_instructed(self.state.rulebook, self.currency, self.market.day)

    def values(self, sheet: Sheet) -> list[_Values | None]:
        return sheet.values(self.market.prices, self.last_instructed)

    def price(self, mark: Mark, values: _Values | None, *, is_ending: bool) -> Priced:
        """`values` are from its sheet. Changes no state.

        Raises `BadInputError` that names what is missing.
        """
        if (
            values is not None
            and not is_ending
            and isinstance(mark, Line)
            and self.last_instructed < (mark.next_payment or date.min)
            and mark.corrections >= self._last_correction
            and self.market.before_switch is None
        ):
            price, settled = self._rounded(values)
            quiet = _Day("open", price, settled, self.last_instructed, mark.next_payment)
            return self._priced(
                mark, mark.trade_id, "rates", mark.stm, quiet, (), _Kept(mark.next_dates)
            )
        held = self.state.need(TRANSACTIONS, (self.account, mark.transaction_id))
        resolved = resolve(held.terms, self.state.rulebook)
        day = self._day(resolved, held, values)
        due, kept = self._due(resolved, mark, day.until)
        amounts = chain(
            (_amount(each, resolved, held.party) for each in due),
            self._corrections(resolved, held, mark),
            self._compensation(resolved, held, mark),
        )
        group: LiquidationGroup = "ndf" if isinstance(held.terms, Ndf) else "rates"
        return self._priced(mark, held.trade_id, group, held.stm, day, amounts, kept)

    def can_still_come(self, error: BadInputError) -> bool:
        """Not the rate of an NDF pair without quotes, whose fallbacks only a later day has."""
        if not isinstance(error, MissingFixingError):
            return False
        return "/" not in error.name or error.name in self.market.prices.snapshot.curves

    def _day(self, resolved: Resolved, held: Transaction, values: _Values | None) -> _Day:
        rulebook, day = self.state.rulebook, self.market.day
        if held.ends_on is not None and held.ends_on <= day:
            # Its successor owes the rest. Only a transaction that was carried has any left.
            until = held.owed_until or instructed_before(rulebook, self.currency, held.ends_on)
            return _Day("ended", *self._rounded((0, 0)), until, None)
        until, late = self.last_instructed, self._late_payments(resolved)
        days = [late[-1].payment_date] if late else chain(*payment_dates(resolved))
        coming = min((each for each in days if each > until), default=None)
        if values is not None:
            price, settled = self._rounded(values)
        else:
            unsettled = self._determined.by_valuation
            terms = resolved_terms(resolved, held.party, held.valued_since, rulebook)
            terms = terms.after(day, unsettled)
            rest = terms.after(until, unsettled)
            settled = self._value(self.market.prices, rest, until)
            is_whole = len(rest) == len(terms) and not late
            price = settled if is_whole else self._value(self.market.prices, terms, day)
        status: _Status = "open" if coming else "matured"
        # One that was ended by a release without `ENDING` is not listed there.
        return _Day(status, price, settled, until, None if held.ends_on else coming)

    def _priced(
        self,
        mark: Mark,
        trade_id: str,
        group: LiquidationGroup,
        is_stm: bool,
        day: _Day,
        amounts: Iterable[StatementAmount],
        kept: _Kept,
    ) -> Priced:
        stm = is_stm or group in self._elected
        (kind, clause), interest = _LABELS[group, stm]
        previous = round_amount(mark.price, self.currency)
        entry = StatementEntry(
            transaction_id=mark.transaction_id,
            trade_id=trade_id,
            status=day.status,
            price=day.price,
            settled_price=day.settled,
            previous_price=previous,
            # VIII 2.1.4(2)(b), 5.1.4(2)(b): no cash moves.
            rededicated=previous if stm and not mark.stm and mark.value_date else None,
            amounts=(
                StatementAmount(kind=kind, amount=day.settled - previous, clause=clause),
                *self._price_alignment(mark, interest),
                *amounts,
            ),
        )
        moved = Line(
            transaction_id=mark.transaction_id,
            instructed_until=max(day.until, mark.instructed_until),
            price=day.settled,
            value_date=self.value_date,
            stm=stm,
            corrections=max(mark.corrections, self._last_correction),
            day=self.market.day,
            trade_id=trade_id,
            next_payment=day.next_payment,
            next_dates=kept.next_dates,
            ndf_paid=kept.ndf_paid,
        )
        return Priced(entry, moved)

    def _rounded(self, values: _Values) -> tuple[Decimal, Decimal]:
        whole, rest = values
        settled = bounded(round_amount(Decimal(rest), self.currency))
        if whole == rest:
            return settled, settled
        return bounded(round_amount(Decimal(whole), self.currency)), settled

    @cached_property
    def _elected(self) -> set[LiquidationGroup]:
        found = (self.state.get(ELECTIONS, (self.account, group)) for group, _ in _LABELS)
        return {each.group for each in found if each and each.effective_date <= self.market.day}

    @cached_property
    def _last_correction(self) -> int:
        return self._determined.last_correction

    @property
    def _determined(self) -> Determinations:
        return self.market.prices.snapshot.determinations

    def _late_payments(self, resolved: Resolved) -> list[Payment]:
        """Those of an NDF whose valuation has not gone as scheduled. Of any other, none."""
        if not isinstance(resolved, ResolvedNdf):
            return []
        rate = self._determined.by_valuation.get((resolved.pair, resolved.valuation_date))
        return ndf_payments(resolved, rate, self.market.day, self.state.rulebook) if rate else []

    def _corrections(
        self, resolved: Resolved, held: Transaction, mark: Mark
    ) -> Iterator[StatementAmount]:
        known = (self.market.fixings, self._determined, self.state.rulebook)
        for amount, why in corrected_payments(resolved, held, mark, *known):
            yield StatementAmount(kind="correction", amount=amount, clause=CORRECTION, detail=why)

    def _compensation(
        self, resolved: Resolved, held: Transaction, mark: Mark
    ) -> Iterator[StatementAmount]:
        """VIII 2.1.6(2): equal and opposite to the variation margin that the switch causes.

        It goes to what was held when the day of the switch began, even if that has ended since.
        So both sides of a trade get it or neither does, whatever either has netted.
        """
        if (before := self.market.before_switch) is None:
            return
        switched = before.snapshot.determinations.switched_on.get(self.currency)
        rulebook, until = self.state.rulebook, self.last_instructed
        # A mark that was stored without its day is taken to be of the last end of day.
        marked = mark.day or timetable(rulebook).calendar.advance(self.market.day, -1)
        if switched is None or not marked < switched <= (held.ends_on or date.max):
            return
        terms = resolved_terms(resolved, held.party, held.valued_since, rulebook)
        rest = terms.after(until, self._determined.by_valuation)
        if amount := self._value(before, rest, until) - self._value(
            self.market.prices, rest, until
        ):
            yield StatementAmount(kind="compensation", amount=amount, clause="VIII 2.1.6(2)")

    def _value(self, prices: Valuation, terms: Terms, instructed: date) -> Decimal:
        values = prices.exposure(terms, instructed).values
        return bounded(values.get(self.currency, round_amount(Decimal(0), self.currency)))

    def _price_alignment(self, mark: Mark, label: _Label) -> Iterator[StatementAmount]:
        """VIII 2.1.7(4). From one value date to the next is YF(T, T+1), or YF(T+1, T+2)."""
        days = (self.value_date - (mark.value_date or self.value_date)).days
        if days and mark.price:
            rate, basis, source = self._overnight_rate
            interest = EXACT.divide(EXACT.multiply(EXACT.multiply(-mark.price, rate), days), basis)
            yield StatementAmount(
                kind=label[0],
                amount=round_amount(interest, self.currency),
                clause=label[1],
                detail=f"{source} at {rate:f} for {days}/{basis}",
            )

    @cached_property
    def _overnight_rate(self) -> tuple[Decimal, int, str]:
        rulebook, day = self.state.rulebook, self.market.day
        rule = rulebook.table(EndOfDayRules).price_alignment.get(self.currency)
        # VIII 2.1.7(4)(b): PAI switches together with discounting.
        name = self._determined.discount_curves.get(self.currency, rule.index if rule else "")
        found = split_name(rulebook, name)
        if not rule or not found:
            raise CannotValueError(f"No known index is set for PAI in {self.currency}.")
        days = calendar(rulebook, (found[0].centre,))
        lag = rule.fixing_lag
        fixed = days.advance(day, -lag) if lag else days.adjust(day, "PRECEDING")
        rate = fixing(self.market.fixings, name, fixed)
        if isinstance(rate, MissingFixing):
            lag = rulebook.table(Currencies).currencies[self.currency].settlement_days
            raise (RateComesTomorrowError if fixed == day and lag > 1 else MissingFixingError)(
                *rate
            )
        return rate, found[0].day_count_basis, f"{name} of {fixed}"

    def _due(self, resolved: Resolved, mark: Mark, until: date) -> tuple[list[Payment], _Kept]:
        """VIII 2.2.1(1), 5.2.1(1)(a): in decimals, from the published fixings."""
        known = self.market.fixings, self.state.rulebook
        if isinstance(resolved, ResolvedNdf):
            instalments = self._late_payments(resolved) or payments(resolved, *known)
            due, paid = instalments_due(instalments, mark, until)
            return due, _Kept(ndf_paid=paid)
        due, next_dates = payments_due(resolved, mark, until, *known)
        return due, _Kept(next_dates)


def _amount(due: Payment, resolved: Resolved, party: str) -> StatementAmount:
    if due.amount is None:
        assert due.missing is not None
        raise MissingFixingError(*due.missing)
    kind: AmountKind = "fee" if due.leg is None else "coupon"
    detail = f"Leg {due.leg}, due" if due.leg else "Due"
    if isinstance(resolved, ResolvedNdf):
        kind, detail = "ndf-settlement", "Due"
    return StatementAmount(
        kind=kind,
        amount=bounded(received(due, party)),
        clause=due.clause,
        detail=f"{detail} on {due.payment_date}{due.detail}",
    )
