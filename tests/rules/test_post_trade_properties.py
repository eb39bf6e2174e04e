"""Random post-trade events over several days, judged after every step."""

import random
from collections import Counter, defaultdict
from datetime import date
from decimal import Decimal

import pytest

from novare.messages import post_trade as wire
from novare.messages.book import TransactionEnded
from novare.messages.margin import DailyStatementPage
from novare.messages.members import AdmitClient, OpenAccount
from novare.products.parts import notional_of
from novare.risk.margin import initial_margin
from novare.risk.terms import Terms, terms_of
from novare_margin_call.accounts import ACCOUNTS
from novare_novation.book.margin import Risk, check
from novare_novation.book.market import valuation
from novare_novation.book.transactions import product_of
from novare_novation.book.worker import BOOK
from novare_novation.intake import INTAKE
from tests.house import AMPLE, CENT
from tests.post_trade import A, B, C, held, house_with
from tests.trades import irs

MEMBERS = (A, B, C)
CLIENTS = "A-1"
HOLDERS = (*MEMBERS, CLIENTS)
CLAUSES = ("2.5", "2.6.2", "2.7.1", "2.7.2", "2.7.3", "2.7.4", "2.8")
# Both legs pay on Wednesday 18 March 2026, in the middle of the play.
SEASONED = {"start": date(2025, 3, 18), "end": date(2028, 3, 18)}
FIXED_RATES = ("0.02", "0.025", "0.03")


def scratch(house, account):
    state = house.book
    return Terms.merged(
        terms_of(product_of(state, p), p.transaction.party, p.novation_date, state.rulebook)
        for p in held(house, account)
    ).after(house.timetable.day_of(house.now))


def differ(first, *others):
    """The largest payment, or multiple of a rate, that the others do not offset."""
    rest = Terms.merged((first, *others))
    return max((abs(flows.amounts).max() for flows in rest.streams.values()), default=0)


def random_compression(house, draw):
    """Two transactions change places, against a fee."""
    everything = [each for account in MEMBERS for each in held(house, account) if not each.lock]
    both, run, fee = draw.sample(everything, 2), f"R{len(house.events)}", draw.randint(0, 999)
    house.must(wire.OpenCompressionRun, run=run, provider="CSP", members=MEMBERS)
    ending, resulting = [], []
    for each, other, paid in zip(both, reversed(both), (fee, -fee), strict=True):
        account, name = each.key
        house.must(wire.NominateForCompression, member=account, run=run, transaction_ids=[name])
        ending.append({"account": account, "transaction_id": name, "fee": paid})
        terms, party = product_of(house.book, other), other.transaction.party
        resulting.append({"account": account, "party": party, "terms": terms})
    return house.must(wire.ProposeCompression, run=run, terminating=ending, resulting=resulting)


def random_request(house, draw):
    if draw.random() < 0.1:
        return random_compression(house, draw)
    account = draw.choice([each for each in HOLDERS if held(house, each)])
    position = draw.choice(held(house, account))
    whole = notional_of(product_of(house.book, position))
    part = (whole * draw.randint(1, 99) / 100).quantize(CENT) or whole
    one = {"transaction_id": position.key[1], "notional": draw.choice((None, part))}
    to = {"to_account": draw.choice(HOLDERS), "reason": "merger", "adjust_npv": draw.random() < 0.5}
    halves = [{"notional": each} for each in (part, whole - part) if each]
    kind, fields = draw.choice(
        [
            (wire.SplitTransaction, {"transaction_id": position.key[1], "parts": halves}),
            (wire.TransferTransaction, one | to),
            (wire.TransferPortfolio, to | {"parts": draw.choice((None, [one]))}),
            (wire.TerminateEarly, one),
            (wire.DesignateForNetting, {}),
            *[(wire.ConvertTransaction, one)] * (2 if account == CLIENTS else 0),
            *[(wire.TransferTransaction, one | to | {"to_account": CLIENTS})] * (account == A),
        ]
    )
    return house.command(kind, member=position.transaction.member, account=account, **fields)


def judge(house, rulebook, before, events):
    now = {account: scratch(house, account) for account in HOLDERS}
    market = valuation(house.book, house.now)
    assert differ(*now.values()) < 0.01
    for account, terms in now.items():
        afresh = initial_margin(market.exposure(terms), rulebook).total
        assert abs(check(house.book, account, Risk(), house.now).initial_margin - afresh) <= CENT
    if {each.clause for each in events.of(TransactionEnded)} <= {"VIII 2.6.2", "VIII 2.7.3"}:
        assert all(differ(now[account], -before[account]) < 0.01 for account in HOLDERS)
    return now


@pytest.mark.parametrize("seed", [2, 3])
def test_random_events_keep_the_house_flat_and_pay_nothing_twice(rulebook, seed):
    """VIII 1.2.6(1)"""
    draw = random.Random(seed)
    trades = [
        irs(
            trade_id=f"T{n}",
            parties=draw.sample(MEMBERS, 2),
            notional=draw.randint(1, 50) * 1_000_000,
            rate=draw.choice(FIXED_RATES),
            **SEASONED,
        )
        for n in range(8)
    ]
    house = house_with(rulebook, *trades, workers=(INTAKE, BOOK, ACCOUNTS))
    house.must(wire.SetNettingLevel, member=A, level="blending")
    house.must(OpenAccount, account=CLIENTS, member=A, kind="segregated")
    house.must(AdmitClient, client="FUND", member=A, accounts=(CLIENTS,))
    house.deposit(CLIENTS, AMPLE)
    coupons = {}
    for day in ("2026-03-16", "2026-03-17", "2026-03-18"):
        house.advance(f"{day} 09:00")
        terms = {account: scratch(house, account) for account in HOLDERS}
        for until in ("12:00", "14:00", "22:00"):
            for _ in range(4):
                events = random_request(house, draw)
                for asked in events.of(wire.RequestPending, waiting_for="consent"):
                    if asked.member == asked.requester:
                        continue
                    about = {"requester": asked.requester, "request": asked.request}
                    accept = draw.random() < 0.8
                    events += house.command(
                        wire.ConsentToRequest, member=asked.member, accept=accept, **about
                    )
                terms = judge(house, rulebook, terms, events)
            terms = judge(house, rulebook, terms, house.advance(until))
        if day == "2026-03-17":
            coupons = {account: fixed_coupons(house, account) for account in HOLDERS}
    house.advance("23:30")
    seen = {each.clause for each in house.events.of(TransactionEnded)}
    assert {f"VIII {each}" for each in CLAUSES} <= seen
    ended = Counter(each.transaction.transaction_id for each in house.events.of(TransactionEnded))
    assert set(ended.values()) == {1}
    by_day, fixed, count = defaultdict(Decimal), defaultdict(Decimal), 0
    for page in house.events.of(DailyStatementPage):
        for amount in (each for entry in page.entries for each in entry.amounts):
            count += 1
            by_day[page.business_day] += amount.amount
            fixed[page.account] += amount.amount if amount.clause.startswith("VIII 2.2.3") else 0
    assert len(by_day) == 3
    assert all(abs(total) <= count * CENT / 2 for total in by_day.values())
    assert all(abs(fixed[account] - coupons[account]) <= count * CENT / 2 for account in HOLDERS)
    assert any(coupons.values())
    judge_variation_margin(house)


def judge_variation_margin(house):
    """Each open transaction has had its price once, and each ended one has given it all back."""
    had, prices, days = defaultdict(Decimal), {}, Counter()
    for page in house.events.of(DailyStatementPage):
        for entry in (each for each in page.entries if each.status):
            name = entry.transaction_id
            had[name] += sum(a.amount for a in entry.amounts if a.kind == "variation-margin")
            prices[name] = entry.settled_price
            days[name, page.business_day] += 1
    still_open = {each.key[1] for account in HOLDERS for each in held(house, account)}
    assert set(days.values()) == {1}
    assert had == {name: prices[name] if name in still_open else 0 for name in {*had, *still_open}}


def fixed_coupons(house, account):
    """A whole year at 30/360, for what the account holds when the payment is instructed."""
    legs = ((product_of(house.book, p).legs[0], p.transaction.party) for p in held(house, account))
    return sum(leg.notional * leg.rate.rate * (-1 if leg.payer == we else 1) for leg, we in legs)
