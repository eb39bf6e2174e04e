"""Cover: cash and securities after haircuts, deposits and withdrawals (VIII 1.2.3(1)8)."""

from decimal import ROUND_HALF_UP, Decimal

import pytest
from pydantic import ValidationError

from novare.messages.book import CoverChanged
from novare.messages.collateral import (
    CashChanged,
    CollateralValued,
    ConfirmDeposit,
    ConfirmSecuritiesDeposit,
    DepositCash,
    ListSecurity,
    PriceSecurities,
    SecuritiesChanged,
    WithdrawCash,
    WithdrawSecurities,
)
from novare.messages.novation import TradeNovated, TradeRejected
from novare.messages.payments import PaymentFailed, PaymentOrdered, PaymentSettled
from novare.messages.termination import TerminationEvent
from novare.risk.synthetic import synthetic_day
from tests.house import AMPLE, CENT, House, for_client, required
from tests.trades import TRADE_DATE, irs

COVER = "VIII 1.2.3(1)8"
BUND, TREASURY = "DE0001102580", "US91282CJL63"
OWN = {"member": "BANKA", "account": "BANKA"}


def in_euros(dollars, day=TRADE_DATE):
    (spot,) = (q.value for q in synthetic_day(day, ["USD"]).quotes if q.curve == "EUR/USD")
    return (dollars / spot).quantize(CENT, ROUND_HALF_UP)


@pytest.fixture
def house(rulebook):
    return House(rulebook, members={"BANKA": 0, "BANKB": AMPLE}, currencies=("EUR", "USD"))


def pledge(house, isin=BUND, currency="EUR", quantity=1_000_000, price="0.98"):
    house.must(ListSecurity, isin=isin, currency=currency, haircut="0.05")
    if price:
        house.must(PriceSecurities, prices={isin: price})
    return house.must(ConfirmSecuritiesDeposit, account="BANKA", isin=isin, quantity=quantity)


def unvalued(events):
    (cause,) = (each.unvalued for each in events.one(CollateralValued).holdings if each.unvalued)
    return cause


def test_euro_cash_counts_in_full_and_needs_no_market(rulebook):
    house = House(rulebook, members={"BANKA": 100}, currencies=())
    events = house.deposit("BANKA", "0.50")
    assert events.one(CashChanged).balance == events.one(CoverChanged).cover == Decimal("100.50")
    assert not events.of(CollateralValued)
    gone = house.must(WithdrawCash, **OWN, currency="EUR", amount="100.50")
    assert gone.one(CoverChanged).cover == 0


def test_dollars_count_at_the_spot_rate_less_the_haircut_with_each_snapshot(house):
    assert house.deposit("BANKA", 1_000_000, "USD").one(CoverChanged).cover == in_euros(960_000)
    changed = house.advance("2026-03-17 08:00").one(CoverChanged)
    assert changed.cover == in_euros(960_000, TRADE_DATE.replace(day=17)) != in_euros(960_000)


def test_a_security_counts_at_its_price_less_both_haircuts(house):
    assert pledge(house).one(CoverChanged).cover == 931_000
    both = pledge(house, TREASURY, "USD").one(CollateralValued)
    assert [(each.asset, each.cover) for each in both.holdings] == [
        (BUND, 931_000),
        (TREASURY, in_euros(893_760)),
    ]
    assert both.cover == 931_000 + in_euros(893_760)


def test_a_new_price_or_haircut_revalues_the_cover(house):
    pledge(house)
    assert house.must(PriceSecurities, prices={BUND: "0.9"}).one(CoverChanged).cover == 855_000
    assert not house.must(PriceSecurities, prices={BUND: "0.90"}).of(CoverChanged)
    listed = house.must(ListSecurity, isin=BUND, currency="EUR", haircut="0.5")
    assert listed.one(CoverChanged).cover == 450_000


def test_a_security_without_a_price_counts_for_nothing_and_says_so(house):
    events = pledge(house, price=None)
    assert unvalued(events) == f"{BUND} has no price."
    assert not events.of(CoverChanged)


def test_a_price_serves_through_the_next_business_day(house):
    pledge(house)
    assert not house.advance("2026-03-18 07:59:59").of(CoverChanged)
    events = house.advance("08:00")
    assert events.one(CoverChanged).cover == 0
    assert "one of 2026-03-17 or later" in unvalued(events)
    late = house.must(PriceSecurities, prices={BUND: 1}, as_of="2026-03-17")
    assert late.one(CoverChanged).cover == 950_000


@pytest.mark.parametrize(
    ("listing", "cause"),
    [({"currency": "EUR", "eligible": False}, "no longer"), ({"currency": "USD"}, "no price")],
)
def test_a_security_struck_off_or_redenominated_counts_for_nothing(house, listing, cause):
    pledge(house)
    assert cause in unvalued(house.must(ListSecurity, isin=BUND, haircut=0, **listing))
    gone = house.must(WithdrawSecurities, **OWN, isin=BUND, quantity=1_000_000)
    assert gone.one(CollateralValued).holdings == ()


def test_cash_without_an_exchange_rate_counts_for_nothing_and_says_so(rulebook, house):
    assert "EUR/GBP" in unvalued(house.deposit("BANKA", 100, "GBP"))
    stale = House(rulebook, members={"BANKA": 5}, currencies=("EUR", "USD"), daily=False)
    stale.deposit("BANKA", 100, "USD")
    events = stale.advance("2026-03-18 08:00")
    assert events.one(CoverChanged).cover == 5
    assert "The latest market is that of 2026-03-16" in unvalued(events)


@pytest.mark.parametrize("currency", ["EUR", "USD"])
def test_a_deposit_counts_only_once_the_bank_confirms(house, currency):
    events = house.must(DepositCash, **OWN, currency=currency, amount=1000)
    payment = events.one(PaymentOrdered).payment
    assert (payment.payer, payment.currency, payment.amount) == ("member", currency, 1000)
    events += house.send(PaymentFailed(payment=payment, cause="late"))
    assert not events.of(CoverChanged, CashChanged)
    cover = house.send(PaymentSettled(payment=payment)).one(CoverChanged).cover
    assert cover == (1000 if currency == "EUR" else in_euros(960))


@pytest.mark.parametrize(
    ("purpose", "counts"), [("margin-call", True), ("daily-settlement", False)]
)
def test_a_margin_call_paid_in_dollars_becomes_cover(house, purpose, counts):
    """VIII 1.2.3(1)9(c), VIII 1.2.3(1)9(d)"""
    ordered = house.must(DepositCash, **OWN, currency="USD", amount=500).one(PaymentOrdered)
    paid = house.send(
        PaymentSettled(payment=ordered.payment.model_copy(update={"purpose": purpose}))
    )
    assert [each.cover for each in paid.of(CoverChanged)] == [in_euros(480)] * counts


def test_a_withdrawal_takes_the_free_cover_and_not_a_cent_more(house):
    house.deposit("BANKA", 5_000_000)
    free = 5_000_000 - required(house.submit(irs()).one(TradeNovated), "BANKA")
    assert house.refusal(WithdrawCash, **OWN, currency="EUR", amount=free + CENT) == [COVER]
    payment = house.must(WithdrawCash, **OWN, currency="EUR", amount=free).one(PaymentOrdered)
    assert (payment.payment.payer, payment.payment.amount) == ("clearing-house", free)
    assert house.refusal(WithdrawCash, **OWN, currency="EUR", amount=CENT) == [COVER]
    assert house.submit(irs(trade_id="T2")).one(TradeRejected)


def test_securities_cover_a_trade_and_leave_only_as_far_as_they_are_free(house):
    pledge(house, quantity=5_000_000, price=1)
    needed = required(house.submit(irs()).one(TradeNovated), "BANKA")
    free = int(5_000_000 - needed / Decimal("0.95"))
    assert house.refusal(WithdrawSecurities, **OWN, isin=BUND, quantity=free + 2) == [COVER]
    events = house.must(WithdrawSecurities, **OWN, isin=BUND, quantity=free)
    assert events.one(SecuritiesChanged).balance == 5_000_000 - free


def test_nothing_leaves_an_account_whose_margin_cannot_be_worked_out(rulebook):
    house = House(rulebook, daily=False)
    house.submit(irs())
    house.advance("2026-03-18 08:00")
    assert house.refusal(WithdrawCash, **OWN, currency="EUR", amount=1) == [COVER]


def test_client_and_house_cover_stay_apart(house):
    """VIII 1.3"""
    house.admit_client(cash=0)
    house.deposit("BANKA", AMPLE)
    rejected = house.submit(irs(**for_client("token"))).one(TradeRejected)
    assert (rejected.margin[0].account, rejected.margin[0].cover) == ("FUND", 0)
    house.must(WithdrawCash, **OWN, currency="EUR", amount=AMPLE)
    house.deposit("FUND", AMPLE)
    assert house.submit(irs(trade_id="T2")).one(TradeRejected).margin[0].cover == 0
    assert house.verdict(irs(trade_id="T3", **for_client("token"))) == "novated"


@pytest.mark.parametrize(
    ("kind", "fields", "clause"),
    [
        (ConfirmDeposit, {"account": "NONE", "currency": "EUR", "amount": 1}, "VIII 1.3"),
        (ConfirmDeposit, {"account": "BANKA", "currency": "JPY", "amount": 1}, COVER),
        (ConfirmDeposit, {"account": "BANKA", "currency": "EUR", "amount": "0.001"}, "VIII 1.10.2"),
        (ConfirmDeposit, {"account": "BANKB", "currency": "EUR", "amount": 10**15}, COVER),
        (DepositCash, {**OWN, "currency": "EUR", "amount": 10**18 - 1}, COVER),
        (WithdrawCash, {**OWN, "account": "BANKB", "currency": "EUR", "amount": 1}, "VIII 1.3"),
        (WithdrawCash, {**OWN, "currency": "USD", "amount": 1}, COVER),
        (WithdrawSecurities, {**OWN, "isin": BUND, "quantity": 1_000_001}, COVER),
        (WithdrawSecurities, {**OWN, "isin": BUND, "quantity": "1e-24"}, COVER),
        (WithdrawSecurities, {**OWN, "member": "BANKB", "isin": BUND, "quantity": 1}, "VIII 1.3"),
        (ConfirmSecuritiesDeposit, {"account": "BANKA", "isin": TREASURY, "quantity": 1}, COVER),
        (ConfirmSecuritiesDeposit, {"account": "BANKA", "isin": BUND, "quantity": 10**15}, COVER),
        (ListSecurity, {"isin": TREASURY, "currency": "JPY", "haircut": 0}, COVER),
        (PriceSecurities, {"prices": {BUND: 2, TREASURY: 1}}, COVER),
        (PriceSecurities, {"prices": {BUND: 2}, "as_of": "2026-03-17"}, COVER),
        (PriceSecurities, {"prices": {BUND: 2}, "as_of": "2026-03-13"}, COVER),
    ],
)
def test_a_refused_command_changes_no_cover(house, kind, fields, clause):
    pledge(house)
    house.events.clear()
    assert house.refusal(kind, **fields) == [clause]
    house.advance("2026-03-17 09:00")
    assert not house.events.of(CoverChanged, PaymentOrdered)


def test_an_absurd_price_counts_for_no_more_than_the_largest_holding(house):
    events = pledge(house, TREASURY, "USD", quantity=10**15, price=10**17)
    assert events.one(CoverChanged).cover == 10**15


def test_an_isin_needs_its_check_digit():
    with pytest.raises(ValidationError, match="ISIN"):
        ListSecurity(id="1", isin=BUND[:-1] + "1", currency="EUR", haircut=0)


def test_the_collateral_of_a_terminated_member_is_frozen(house):
    pledge(house)
    house.deposit("BANKA", 1)
    house.must(TerminationEvent, party="BANKA", cause="default")
    assert house.refusal(WithdrawCash, **OWN, currency="EUR", amount=1) == ["VIII 1.2.3(1)4"]
    assert house.refusal(WithdrawSecurities, **OWN, isin=BUND, quantity=1) == ["VIII 1.2.3(1)4"]


def test_an_operator_sets_the_haircuts(rulebook_with):
    rulebook = rulebook_with(collateral="[currency_haircuts]\nUSD = 0.5")
    house = House(rulebook, members={"BANKA": 0}, currencies=("EUR", "USD"))
    assert house.deposit("BANKA", 1000, "USD").one(CoverChanged).cover == in_euros(500)
