"""VIII 5.2. The NDFs are USD 10,000,000 against INR at 83.00. BANKA buys the INR.

At 83.50 it pays 59,880.24, and at 84.00 119,047.62. In May 2026 Mumbai is open from 4 to 26.
"""

from datetime import date, timedelta
from decimal import Decimal

import pytest

from novare.messages.index_events import TransactionAmended
from novare.messages.margin import AccountNotValued, CallMargin, DailySettlement, MarginReport
from novare.messages.market import MarketDataFlagged, SnapshotPublished
from novare.messages.ndfs import (
    DeclareNdfHoliday,
    DetermineSettlementRate,
    DiscontinueSettlementRate,
    GiveNdfTerminationNotice,
    NdfEventAnnounced,
    ReplaceNdfCurrency,
    SettlementRateReported,
    SuspendNdfPair,
)
from novare.messages.novation import TradeNovated, TradeRejected
from novare.messages.post_trade import TransferTransaction
from novare.products.settlement_rates import RateUsed, SettlementRate, instalments
from novare.risk.terms import terms_of
from novare.risk.valuation import Valuation
from novare.rulebook.calendars import calendar
from novare.rulebook.ndf_templates import NdfTemplates
from novare_margin_call.market import MARKET
from novare_margin_call.market.applicable import at_ratio
from novare_margin_call.market.disruption import Source, find_rate
from tests.days import entries
from tests.house import clauses
from tests.market_days import WHY, MarketDays
from tests.trades import ndf

PAIR = "USD/INR"
PRELIMINARY, FINAL, DIFFERENCE = map(Decimal, ("-59880.24", "-119047.62", "-59167.38"))


def may(day):
    """4 May 2026 is a Monday."""
    return date(2026, 5, day)


def trade(valued=5, settled=6, name="T1", day=4):
    return ndf(
        valuation_date=may(valued), settlement_date=may(settled), trade_id=name, trade_date=may(day)
    )


def house(rulebook, *trades, rates, **options):
    fixings = {PAIR: {may(day): rate for day, rate in {4: "83.50", **rates}.items()}}
    made = MarketDays(rulebook, ("INR",), fixings, start="2026-05-04 09:00", **options)
    for each in trades:
        made.submit(each).one(TradeNovated)
    return made


def close(house, day):
    return house.advance(f"{may(day)} 23:00")


def test_a_preliminary_amount_is_paid_or_replaced(rulebook):
    """VIII 5.2.1(1)(b)(i), VIII 5.2.1(1)(b)(iii)(A) and VIII 5.2.1(1)(b)(iii)(B)."""
    it = house(rulebook, trade(), trade(settled=7, name="T2"), rates={5: None})
    assert not it.advance("2026-05-05 20:29").of(SettlementRateReported)
    assert it.advance("20:30").one(SettlementRateReported).rate == Decimal("83.50")
    it.advance("2026-05-06 09:00")
    it.load(PAIR, may(5), "84.00")
    close(it, 7)
    assert it.paid("ndf-settlement", trade="T1") == [(may(5), PRELIMINARY), (may(6), DIFFERENCE)]
    assert it.paid("ndf-settlement", trade="T2") == [(may(6), FINAL)]
    assert sum(amount for _, amount in it.paid("variation-margin")) == 0
    assert it.is_flat()


def test_a_disruption_pays_the_difference_later_and_is_margined_meanwhile(rulebook):
    """VIII 5.2.1(1)(b)(iv) and VIII 5.2.2(2): valued on the 7th, so due on the 11th."""
    it = house(rulebook, trade(), rates={5: None, 6: None, 7: "84.00"})
    report = close(it, 6).one(SettlementRateReported, status="postponed")
    assert (report.scheduled_valuation_date, report.clause) == (may(5), "VIII 5.2.2(2)")
    check = it.command(CallMargin, account="BANKA")
    margins = [e.requirement.initial_margin for e in it.events + check if hasattr(e, "requirement")]
    assert margins[-1] > 100_000
    close(it, 8)
    assert it.paid("ndf-settlement") == [(may(5), PRELIMINARY), (may(8), DIFFERENCE)]
    assert sum(amount for _, amount in it.paid("variation-margin")) == 0
    assert it.is_flat()


def test_an_unscheduled_holiday_defers_the_whole_amount(rulebook):
    """VIII 5.2.4(i): valued on the 6th, so due on the 8th, and worth that amount until then."""
    it = house(rulebook, trade(), rates={5: None, 6: "84.00"})
    assert it.decide(DeclareNdfHoliday, pair=PAIR, day=may(5)).one(NdfEventAnnounced).clause == (
        "VIII 5.2.4"
    )
    (entry,) = entries(close(it, 6), "BANKA", may(6))
    assert FINAL < entry.price < FINAL * (1 - Decimal("0.06") * 2 / 360)
    close(it, 7)
    assert it.paid("ndf-settlement") == [(may(7), FINAL)]
    assert it.is_flat()


def test_a_correction_is_paid_after_maturity_and_only_for_five_days(rulebook):
    """VIII 5.2.5(2)."""
    it = house(rulebook, trade(), rates={5: "83.50"})
    it.advance("2026-05-07 10:00")
    it.load(PAIR, may(5), "84.00", correction=True)
    it.advance("2026-05-10 08:01")
    late = it.load(PAIR, may(5), "85.00", correction=True).one(MarketDataFlagged)
    assert "too late (VIII 5.2.5(2))" in late.message
    assert it.paid("ndf-settlement", "extra") == [(may(5), PRELIMINARY), (may(7), DIFFERENCE)]
    assert it.is_flat()


def test_an_absurd_correction_after_maturity_is_an_alert_and_is_not_paid(rulebook):
    """VIII 5.2.5(2)."""
    it = house(rulebook, trade(), rates={5: "83.50"})
    it.advance("2026-05-06 10:00")
    it.load(PAIR, may(5), "0.000001", correction=True)
    assert "T1 is not restated" in close(it, 6).one(AccountNotValued, account="BANKA").missing
    assert it.paid("ndf-settlement", "extra") == [(may(5), PRELIMINARY)]


def test_a_successors_rate_with_many_decimals_still_fits_a_message():
    """VIII 5.2.5(1)."""
    rate = at_ratio(Decimal("83.123456789012345"), Decimal("1.0000000001"))
    used = RateUsed(rate=rate, valuation_date=may(5), known_on=may(5), clause="")
    assert round(used.rate, 12) == Decimal("83.123456797325")


def test_the_calculation_agent_then_termination_and_suspension(rulebook_with):
    """VIII 5.2.2(2)(A), VIII 5.2.6(1)(b), VIII 5.2.6(1)(d) and VIII 5.2.7."""
    rulebook = rulebook_with(ndf_templates='templates.INR.fallbacks = ["calculation_agent"]')
    far = trade(21, 22, "FAR")
    it = house(rulebook, trade(8, 11, "NEAR"), far, rates=dict.fromkeys(range(5, 15)))
    assert it.refuses(DetermineSettlementRate, pair=PAIR, basis="last_published")
    assert it.refuses(GiveNdfTerminationNotice, pair=PAIR) == "VIII 5.2.6(1)"
    assert it.refuses(SuspendNdfPair, pair=PAIR) == "VIII 5.2.7"
    it.advance("2026-05-07 10:00")
    assert it.refuses(DetermineSettlementRate, pair=PAIR, basis="survey") == "VIII 5.2.2(2)(C)"
    events = it.decide(DetermineSettlementRate, pair=PAIR, basis="last_published")
    assert events.one(NdfEventAnnounced).decision.reason == WHY
    assert events.one(SettlementRateReported).rate == Decimal("83.50")
    it.decide(GiveNdfTerminationNotice, pair=PAIR)
    terms = terms_of(far.product, "BANKA", may(7), rulebook)
    value = Valuation(it.snapshot(), rulebook).exposure(terms).values["USD"]
    it.decide(SuspendNdfPair, pair=PAIR)
    assert clauses(it.submit(trade(21, 22, "NEW", 7)).one(TradeRejected)) == ["VIII 5.2.7"]
    # The notice expires on the 12th, whose payments are instructed on the 11th.
    assert not close(it, 8).of(TransactionAmended)
    assert {each.trade_id for each in close(it, 11).of(TransactionAmended)} == {"FAR"}
    assert it.paid("ndf-settlement") == [(may(8), PRELIMINARY)]
    assert it.paid("extra") == [(may(11), value)]
    assert sum(amount for _, amount in it.paid("variation-margin")) == 0
    assert it.is_flat()
    it.advance("2026-05-12 10:00")
    it.decide(SuspendNdfPair, pair=PAIR, suspended=False)
    it.submit(trade(21, 22, "LATER", 12)).one(TradeNovated)


@pytest.mark.parametrize(
    ("kind", "terms", "published"),
    [
        pytest.param(
            DiscontinueSettlementRate, {"successor": "USD/INR-NEW"}, "84", id="VIII 5.2.3"
        ),
        pytest.param(
            ReplaceNdfCurrency, {"successor": "USD/INN", "ratio": 100}, "0.84", id="VIII 5.2.5(1)"
        ),
    ],
)
def test_a_successor_settles_instead(rulebook, kind, terms, published):
    it = house(rulebook, trade(), rates={5: "99"})
    it.decide(kind, pair=PAIR, effective_date=may(5), **terms)
    it.advance("2026-05-05 12:00")
    it.load(terms["successor"], may(5), published)
    close(it, 5)
    assert it.paid("ndf-settlement") == [(may(5), FINAL)]


@pytest.mark.parametrize(
    ("kind", "clause", "today"),
    [
        (DiscontinueSettlementRate, "VIII 5.2.6(2)", "VIII 5.2.1(1)(b)(i)"),
        (ReplaceNdfCurrency, "VIII 5.2.6(3)", "VIII 5.2.5(1)(a)"),
    ],
)
def test_with_no_successor_later_valuations_are_terminated_at_once(rulebook, kind, clause, today):
    it = house(rulebook, trade(), trade(21, 22, "FAR"), rates={})
    it.advance("2026-05-05 12:00")
    ended = it.decide(kind, pair=PAIR, effective_date=may(5)).of(TransactionAmended)
    assert [(each.trade_id, each.clause, each.successor) for each in ended] == 2 * [
        ("FAR", clause, None)
    ]
    it.submit(trade(21, 22, "NEW", 5)).one(TradeRejected)
    assert close(it, 5).one(SettlementRateReported).clause == today
    assert it.paid("ndf-settlement") == [(may(5), PRELIMINARY)]
    assert it.is_flat()


@pytest.mark.parametrize(
    ("announced", "clause", "valued"),
    [("09:00:00", "VIII 5.1.10", 5), ("09:00:01", "VIII 5.2.4", 7)],
)
def test_a_holiday_is_unscheduled_after_nine_two_business_days_before(
    rulebook, announced, clause, valued
):
    it = house(rulebook, rates={}, workers=(MARKET,))
    time = f"2026-05-04T{announced}+05:30"
    events = it.decide(DeclareNdfHoliday, pair=PAIR, day=may(6), announced=time)
    assert events.one(NdfEventAnnounced).clause == clause
    assert events.one(SettlementRateReported).valuation_date == may(valued)
    assert it.refuses(DeclareNdfHoliday, pair=PAIR, day=may(4)) == "VIII 5.2.4"
    assert it.refuses(DeclareNdfHoliday, pair="USD/XYZ", day=may(7)) == "VIII 5.1.5.1(2)"


ALL_SHUT = range(5, 26)


@pytest.mark.parametrize(
    ("currency", "holidays", "rates", "surveys", "closed", "expected"),
    [
        ("INR", [], [6], [], 5, ("preliminary", 5, "VIII 5.2.1(1)(b)(i)")),
        ("INR", [], [6], [], 6, ("final", 6, "VIII 5.2.2(2)")),
        # The 5th is the first of 14 days, and the 19th the first after them.
        ("INR", [], [18], [18, 19], 25, ("final", 18, "VIII 5.2.2(2)")),
        ("INR", [], [], [18, 19], 25, ("final", 19, "VIII 5.2.2(2)")),
        ("INR", [], [], [], 20, ("survey", 21, "VIII 5.2.2(2)")),
        ("INR", [], [20], [21], 25, ("final", 21, "VIII 5.2.2(2)")),
        ("INR", [], [], [22], 25, ("calculation_agent", 21, "VIII 5.2.2(2)")),
        ("BRL", [], [], [19], 25, ("calculation_agent", 19, "VIII 5.2.2(2)")),
        ("CLP", [], [20], [19], 25, ("final", 20, "VIII 5.2.2(2)")),
        ("INR", [5, 6], [7], [], 7, ("final", 7, "VIII 5.2.4")),
        ("INR", ALL_SHUT, [], [19], 25, ("final", 19, "VIII 5.2.4(ii)")),
        # A week of holidays and then a disruption share the 14 days.
        ("INR", range(5, 12), [22], [19], 25, ("final", 19, "VIII 5.2.4(ii)")),
    ],
)
def test_the_fallbacks_in_order(rulebook, currency, holidays, rates, surveys, closed, expected):
    template = rulebook.table(NdfTemplates).templates[currency]
    source = Source(
        template,
        calendar(rulebook, template.valuation_centres),
        reporting_days=1,
        survey_days=3,
        holidays={may(day): True for day in holidays},
        rates={may(day): Decimal(day) for day in rates},
        surveys={may(day): Decimal(day) for day in surveys},
        closed=may(closed),
    )
    found = find_rate(source, may(5))
    assert (found.status, found.valuation_date.day, found.clause) == expected
    assert found.rate == (expected[1] if found.status == "final" else None)


def test_no_preliminary_amount_is_made_for_a_day_on_which_target_is_shut(rulebook):
    """VIII 5.2.1(1)(b)(ii). Seoul is open on Easter Monday, 6 April 2026."""
    it = MarketDays(rulebook, ("KRW",), workers=(MARKET,), start="2026-04-02 09:00")
    reports = it.advance("2026-04-07 09:00").of(SettlementRateReported)
    monday = reports.one(SettlementRateReported, scheduled_valuation_date=date(2026, 4, 6))
    assert (monday.rate, monday.clause) == (None, "VIII 5.2.1(1)(b)(ii)")


def test_a_difference_waits_for_a_day_on_which_target_and_new_york_are_open(rulebook):
    """VIII 5.2.1(5). 25 May 2026 is Memorial Day."""
    used = [
        RateUsed(rate=rate, valuation_date=may(21), known_on=may(day), clause="")
        for rate, day in ((83, 21), (84, 22))
    ]
    rate = SettlementRate(
        pair=PAIR, scheduled=may(21), status="final", valuation_date=may(21), clause="", rates=used
    )
    found = instalments(rate, may(21) + timedelta(1), may(22), rulebook)
    assert [each.payment_date for each in found] == [may(22), may(26)]


def test_an_ndf_that_moves_after_its_settlement_date_keeps_its_price_and_margin(rulebook):
    """VIII 5.4: it still waits for its rate."""
    it = house(rulebook, trade(), rates={**dict.fromkeys((5, 6, 7, 8, 11)), 12: "84.00"})
    it.admit_client()
    own = it.events.one(TradeNovated).transactions[0].transaction_id
    it.advance("2026-05-07 10:00")
    moved = {"transaction_id": own, "to_account": "FUND", "reason": "correction"}
    it.must(TransferTransaction, member="BANKA", client="FUND", **moved)
    events = close(it, 7)
    (taken,), (other,) = (entries(events, account) for account in ("FUND", "BANKB"))
    assert taken.price == -other.price != 0
    assert events.one(MarginReport, account="FUND").requirement.initial_margin > 100_000
    close(it, 14)
    assert it.paid("ndf-settlement", account="FUND") == [(may(13), DIFFERENCE)]
    for day in (7, 8, 11, 12, 13):
        assert sum(each.net for each in it.events.of(DailySettlement, business_day=may(day))) == 0


@pytest.mark.parametrize(
    ("rates", "last_close"),
    [({5: "84.00"}, 5), ({5: None, 6: None, 7: "84.00"}, 5), ({5: None, 6: None, 7: "84.00"}, 8)],
)
@pytest.mark.parametrize("days", [1, 2])
def test_an_instalment_that_a_new_holiday_moves_is_paid_once(
    rulebook, rulebook_with, rates, last_close, days
):
    it = house(rulebook, trade(), rates=rates)
    close(it, last_close)
    due = it.timetable.calendar.advance(may(last_close), 1)
    holidays = ", ".join(str(due + timedelta(later)) for later in range(days))
    it.restart(rulebook_with(calendars=f"centres.USNY.holidays = [{holidays}]"))
    close(it, 15)
    assert sum(amount for _, amount in it.paid("ndf-settlement", "extra")) == FINAL


@pytest.mark.parametrize("added", ["2026-05-05 10:00", "2026-05-12 10:00"])
def test_a_valuation_date_that_the_calendar_gains_as_a_holiday_moves_to_the_day_before(
    rulebook, rulebook_with, added
):
    """VIII 5.1.10"""
    it = house(rulebook, trade(12, 13), rates={11: "84.00", 12: None})
    it.advance(added)
    it.restart(rulebook_with(calendars="centres.INMU.holidays = [2026-05-12]"))
    (entry,) = entries(close(it, 14), "BANKA", may(12))
    assert entry.amounts[-1].clause == "VIII 5.1.10"
    assert it.paid("ndf-settlement") == [(may(12), FINAL)]
    assert not it.events.of(AccountNotValued)


@pytest.mark.parametrize("gap", [1, 2])
@pytest.mark.parametrize("earlier", [{}, {5: None, 6: "83.50"}])
def test_days_on_which_the_feed_lacks_the_pair_hold_up_no_later_statement(rulebook, gap, earlier):
    """VIII 5.2.2(2)"""
    missed = dict.fromkeys(range(12, 12 + gap))
    it = house(rulebook, trade(12, 14), rates={**earlier, **missed, 12 + gap: "84.00"})
    close(it, 11)
    it.feed("EUR", "USD")
    close(it, 11 + gap)
    it.feed("INR")
    close(it, 19)
    assert sum(amount for _, amount in it.paid("ndf-settlement")) == FINAL
    assert sum(each.net for each in it.events.of(DailySettlement)) == 0


def test_the_eve_of_an_ordinary_holiday_publishes_nothing(rulebook):
    """A snapshot would put into effect quotes that are loaded and not yet published."""
    it = MarketDays(rulebook, ("INR",), {PAIR: {may(28): None}}, start="2026-05-27 09:00")
    events = close(it, 27)
    assert not events.of(SettlementRateReported, SnapshotPublished)
    it.advance("2026-05-28 09:00")
    assert it.snapshot().determinations.by_valuation[PAIR, may(28)].valuation_date == may(27)
