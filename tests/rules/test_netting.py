"""Netting and accumulation: VIII 2.6, VIII 5.3."""

from datetime import date
from decimal import Decimal

import pytest

from novare.messages.post_trade import (
    DailySummaryReport,
    DesignateForNetting,
    LineageReport,
    NettingReport,
    PreviewNetting,
    RequestPending,
    SetNettingLevel,
    TerminateEarly,
    TraceTransaction,
)
from novare.products.swap import Step
from novare_novation.book.transactions import product_of
from novare_novation.post_trade import netting, tracing
from tests.post_trade import FIRST, A, B, held, house_with, netted, notionals
from tests.trades import fra, irs, ndf, ois, with_legs, zcis

M = 1_000_000


def bought(notional, build=irs, **terms):
    parties = (A, B) if notional > 0 else (B, A)
    return build(trade_id=f"T{notional}", notional=abs(notional) * M, parties=parties, **terms)


@pytest.mark.parametrize("build", [irs, ois, fra, zcis, ndf])
def test_opposite_transactions_net_and_are_in_the_summary(rulebook, build):
    """VIII 2.6.1(1), 2.6.2(1), 2.6.2(4), 5.3.1(1), 5.3.2(1), 5.3.2(3), 1.2.1(7)(f)"""
    currencies = None if build is ndf else ("EUR",)
    house = house_with(rulebook, bought(30, build), bought(-100, build), currencies=currencies)
    netted(house)
    assert (notionals(house, A), notionals(house, B)) == ([70 * M], [30 * M, 100 * M])
    report = house.advance("23:00").one(DailySummaryReport, member=A)
    assert [each.change for each in report.events] == ["ended", "ended", "booked"]


@pytest.mark.parametrize(
    ("level", "terms", "count"),
    [
        ("identical", {"start": date(2025, 3, 18)}, 2),
        ("remaining", {"start": date(2025, 3, 18)}, 1),
        ("remaining", {"rate": "0.026"}, 2),
        ("blending", {"tenor": "3M"}, 2),
        ("blending", {"end": date(2032, 3, 18)}, 2),
    ],
)
def test_the_level_says_what_must_match(rulebook, level, terms, count):
    """VIII 2.6.2(3). Both have paid all their periods up to 18 March 2026."""
    house = house_with(rulebook, bought(9), bought(-4, **terms))
    house.advance("2026-03-19 09:00")
    house.must(SetNettingLevel, member=A, level=level)
    netted(house)
    assert len(held(house, A)) == count


def test_blending_keeps_the_notional_and_the_fixed_amounts(rulebook):
    """VIII 2.6.1(1): 10 at 2%, 30 at 2.5% and -20 at 3% are 25 at 2% and -5 at 3%."""
    trades = bought(10, rate="0.02"), bought(30, rate="0.025"), bought(-20, rate="0.03")
    house = house_with(rulebook, *trades)
    house.must(SetNettingLevel, member=A, level="blending")
    netted(house)
    legs = [(product_of(house.book, p).legs[0], p.transaction.party) for p in held(house, A)]
    assert [(leg.rate.rate, leg.notional, leg.payer == party) for leg, party in legs] == [
        (Decimal("0.02"), 25 * M, True),
        (Decimal("0.03"), 5 * M, False),
    ]


def test_schedules_net_where_they_change_in_proportion(rulebook):
    """VIII 2.6.1(1)"""

    def falling(notional, to):
        step = Step(date=date(2028, 3, 18), value=to * M)
        return with_legs(bought(notional), notional_steps=(step,))

    house = house_with(rulebook, falling(100, 50), falling(-30, 15), falling(-10, 4))
    netted(house)
    legs = [product_of(house.book, each).legs[0] for each in held(house, A)]
    assert [(leg.notional, leg.notional_steps[0].value) for leg in legs] == [
        (10 * M, 4 * M),
        (70 * M, 35 * M),
    ]


@pytest.mark.parametrize(
    ("mode", "left"), [("both", [2, 15]), ("netting", [2, 7, 8]), ("accumulation", [3, 5, 15])]
)
def test_netting_and_accumulation_are_designated_apart(rulebook, mode, left):
    """VIII 2.6.1(2), 2.6.1(3), 2.6.2(2)"""
    others = (bought(n, rate="0.03") for n in (7, 8))
    house = house_with(rulebook, bought(1), bought(4), bought(-3), *others)
    netted(house, mode=mode)
    assert sorted(notionals(house, A)) == [n * M for n in left]


def test_a_run_in_steps_does_what_its_preview_showed_and_keeps_lineage(rulebook, monkeypatch):
    monkeypatch.setattr(netting, "STEP_TRANSACTIONS", 4)
    monkeypatch.setattr(tracing, "PAGE_DESCENTS", 3)
    house = house_with(rulebook, *(bought(n) for n in range(1, 14)))
    house.must(TerminateEarly, member=A, transaction_id=FIRST)
    shown = house.must(PreviewNetting, member=A).one(NettingReport, last_page=True)
    assert (shown.removed, shown.sets[0].notionals, len(held(house, A))) == (11, (90 * M,), 13)
    assert netted(house).one(NettingReport, last_page=True).removed == 11
    assert notionals(house, A) == [M, 90 * M]
    pages = house.must(TraceTransaction, member=A, transaction_id=held(house, A)[1].key[1])
    origins = [
        d.trade_id for page in pages.of(LineageReport) for d in page.descents if not d.clause
    ]
    assert sorted(origins) == sorted(f"T{n}" for n in range(2, 14))


def test_a_designation_from_ten_at_night_is_for_the_next_day(rulebook):
    """VIII 2.6.1(3), 5.3.1(3)"""
    house = house_with(rulebook, bought(5), bought(-5))
    house.advance("21:59")
    assert netted(house, B).one(NettingReport).removed == 2
    until = house.must(DesignateForNetting, member=A).one(RequestPending).until
    assert until.isoformat() == "2026-03-17T13:00:00+00:00"
