"""Random sequences of the book's inputs, judged by an auditor that sees only its messages."""

from collections import Counter, defaultdict
from datetime import date, timedelta
from decimal import Decimal
from functools import cache

import pytest
from hypothesis import HealthCheck, Phase, given, seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from novare.formats.trade_records import write_trade_record
from novare.messages import collateral, members, trade_requests
from novare.messages.book import CoverChanged, TransactionBooked, TransactionEnded
from novare.messages.codec import encode
from novare.messages.envelope import CommandAccepted, CommandRefused
from novare.messages.margin import ElectSettlementToMarket
from novare.messages.novation import TradeNovated, TradePending, TradeRejected
from novare.messages.payments import PaymentFailed, PaymentOrdered, PaymentSettled
from novare.messages.termination import TerminationEvent
from novare.products.trade import Package, Side
from novare.risk.margin import initial_margin
from novare.risk.terms import Terms, terms_of
from novare.risk.valuation import Valuation
from novare.runtime.snapshots import IN_EFFECT
from novare_novation.book.margin import Risk, check
from novare_novation.book.worker import BOOK
from novare_novation.intake import INTAKE
from tests.altered_trades import altered_trades
from tests.house import AMPLE, FULL_LICENCE, House, one_record, synthetic_snapshot
from tests.trades import TRADE_DATE, changed, fra, irs, ndf, ois

CURRENCIES = ("EUR", "INR")
LAST_DAY = date(2026, 3, 18)
BUND, LEI = "DE0001102580", "5493001KJTIIGC8Y1R12"
ODDS = settings(suppress_health_check=list(HealthCheck), phases=[Phase.generate])
BANKS = ["BANKA", "BANKB", "POOR"]
ACCOUNTS = [*BANKS, "FUND"]
AMOUNTS = ["0.001", 1000, 300_000, 2_000_000, AMPLE, 10**15, 10**18 - 1]


def a_trade(random, ids):
    """Mostly under a new id, which joins `ids`."""
    ids.append(random.choice(ids) if random.random() < 0.1 else f"T{len(ids)}")
    parties = random.sample(ACCOUNTS, 2) if random.random() < 0.9 else ["BANKA", "DESK"]
    token = random.choice([None, "ok"])
    client = Side(party="FUND", clearing_member="BANKA", credit_limit_token=token)
    odd = random.choice(
        [{}] * 8
        + [{"trade_date": date(2026, 1, 5)}] * 4
        + [{"package": Package(id="P", size=2)}] * 2
        + [{"bunched_order": True}, {"allocates": random.choice(ids)}, {"source": "Venue"}]
    )
    return random.choice([irs, irs, ois, fra, ndf])(
        trade_id=ids[-1],
        parties=parties,
        sides=[client] * ("FUND" in parties),
        notional=random.choice([1000, 10**6, 10**7, 10**8] * 4 + [10**16]),
        **odd,
    )


def a_command(random, ids):
    pick = random.choice
    member, account, trade = {"member": pick(BANKS)}, {"account": pick(ACCOUNTS)}, pick(ids[-8:])
    cash = {**account, "currency": pick(["EUR", "EUR", "USD", "GBP"]), "amount": pick(AMOUNTS)}
    bonds = {**account, "isin": BUND, "quantity": pick(AMOUNTS)}
    owner = {"member": "BANKA" if account["account"] == "FUND" else account["account"]}
    yes, party = random.random() < 0.8, pick([*ACCOUNTS, "NOBODY"])
    listed = {"switch": "S", "trade_ids": [trade, f"T{len(ids)}"][: pick([1, 2])]}
    kind, fields = pick(
        [
            (members.AdmitMember, {**member, "licence": FULL_LICENCE, "reports_to_cftc": yes}),
            (members.OpenAccount, {**member, "account": "NEW", "kind": "segregated"}),
            (members.AdmitClient, {**member, "client": party, "accounts": [pick(["FUND", "NEW"])]}),
            (members.ExcludeClient, {"client": party, "excluded": not yes}),
            (members.AllowSameEntityTrades, {"party": party, "allowed": yes, "waived": True}),
            (ElectSettlementToMarket, {**account, "group": "rates", "effective_date": LAST_DAY}),
            (collateral.ConfirmDeposit, cash),
            (collateral.DepositCash, owner | cash),
            (collateral.WithdrawCash, owner | cash),
            (collateral.WithdrawCash, member | cash),
            (
                collateral.ListSecurity,
                {"isin": BUND, "currency": "USD", "haircut": 0, "eligible": yes},
            ),
            (collateral.PriceSecurities, {"prices": {BUND: pick(AMOUNTS)}}),
            (collateral.ConfirmSecuritiesDeposit, bonds),
            (collateral.WithdrawSecurities, owner | bonds),
            (trade_requests.TakeUpTrade, {**member, "trade_id": trade, "accept": yes}),
            (trade_requests.CancelBackload, {**member, "trade_id": trade}),
            (
                trade_requests.ProvideUti,
                {**member, "trade_id": trade, "uti": "U", "repository": LEI},
            ),
            (trade_requests.RequestPortfolioSwitch, {**member, "counterparty": party, **listed}),
            (trade_requests.DecidePortfolioSwitch, {"switch": "S", "accept": yes}),
            (trade_requests.ReleaseSwitchTrades, listed),
            (trade_requests.TerminateTrade, {"trade_id": trade, "criterion": "VIII 1.2.3(1)6"}),
            pick(
                [
                    (members.RecogniseTradeSource, {"source": "Venue", "recognised": not yes}),
                    (TerminationEvent, {"party": party, "cause": "default"}),
                ]
            ),
        ]
    )
    return kind(id=f"random-{random.randrange(200)}", **fields)


@cache
def market_of(day, rulebook):
    return Valuation(synthetic_snapshot(day, CURRENCIES), rulebook)


class Book(RuleBasedStateMachine):
    """An exception in a handler surfaces as the failure of the rule that caused it."""

    def __init__(self, rulebook, seen):
        super().__init__()
        self.rulebook, self.seen = rulebook, seen
        cash = {"BANKA": AMPLE, "BANKB": AMPLE, "POOR": 300_000}
        self.house = House(rulebook, members=cash, currencies=CURRENCIES)
        self.house.admit("BANKA", cash=0, other_ids=["DESK"])
        self.house.admit_client(cash=2_000_000)
        self.house.must(collateral.ListSecurity, isin=BUND, currency="EUR", haircut="0.1")
        self.house.must(collateral.PriceSecurities, prices={BUND: 1})
        self.house.must(
            collateral.ConfirmSecuritiesDeposit, account="POOR", isin=BUND, quantity=10**5
        )
        self.records, self.submitted, self.audited = [], set(), 0
        self.final, self.cover, self.positions = Counter(), {}, defaultdict(dict)
        self.market, self.ids = TRADE_DATE, ["T0"]

    @initialize(at=st.sampled_from(["09:00", "14:59:59", "21:59:59", "22:00"]))
    def begin(self, at):
        self.house.advance(at)

    def submit(self, *trades):
        self.submitted |= {each.trade_id for each in trades}
        self.records.append(one_record(*trades))
        self.house.submit(self.records[-1])

    @rule(random=st.randoms(use_true_random=True))
    def trades(self, random):
        for _ in range(3):
            self.submit(a_trade(random, self.ids))

    @rule(random=st.randoms(use_true_random=True))
    def package(self, random):
        package = Package(id="P", size=random.choice([2, 2, 3]))
        self.submit(*(changed(a_trade(random, self.ids), package=package) for _ in range(2)))

    @rule(random=st.randoms(use_true_random=True))
    def switch(self, random):
        pair = random.sample(BANKS, 2)
        trades = [a_trade(random, self.ids) for _ in range(2)]
        listed = {"switch": "S", "trade_ids": [each.trade_id for each in trades]}
        for member, other in (pair, pair[::-1]):
            self.house.command(
                trade_requests.RequestPortfolioSwitch, member=member, counterparty=other, **listed
            )
        for each in trades:
            self.submit(irs(trade_id=each.trade_id, parties=random.sample(pair, 2)))
        if random.random() < 0.7:
            self.house.command(trade_requests.DecidePortfolioSwitch, switch="S")

    @rule(random=st.randoms(use_true_random=True))
    def commands(self, random):
        for _ in range(4):
            command = a_command(random, self.ids)
            self.house.send(command).one(CommandAccepted, CommandRefused)
            self.audit()

    @rule(random=st.randoms(use_true_random=True))
    def answer_what_waits(self, random):
        for pending in self.house.events.of(TradePending)[-3:]:
            kind = random.choice([trade_requests.TakeUpTrade, trade_requests.CancelBackload])
            for member in pending.members:
                self.house.command(kind, member=member, trade_id=pending.trade_id)

    @precondition(lambda self: self.house.events.of(TradeNovated))
    @rule(random=st.randoms(use_true_random=True))
    def terminate_or_withdraw_the_free_cover(self, random):
        novated = random.choice(self.house.events.of(TradeNovated))
        margin = random.choice(novated.margin)
        if random.random() < 0.5:
            self.house.command(
                trade_requests.TerminateTrade, trade_id=novated.trade_id, criterion="1"
            )
        else:
            free = margin.cover - margin.initial_margin + random.choice([0, 1000]) or 1
            owner = {"member": margin.member, "account": margin.account}
            self.house.command(collateral.WithdrawCash, **owner, currency="EUR", amount=free)

    @precondition(lambda self: self.records)
    @rule(random=st.randoms(use_true_random=True))
    def repeat_or_garble(self, random):
        record, command = random.choice(self.records), a_command(random, self.ids)
        self.house.submit(record, record[: random.randrange(len(record))])
        self.house.send(self.house.runtime.layout.output(command.topic, encode(command)[:-9]))

    @rule(late=st.booleans())
    def settle(self, late):
        paid = {each.payment for each in self.house.events.of(PaymentSettled)}
        for order in self.house.events.of(PaymentOrdered):
            if order.payment not in paid:
                if late:
                    self.house.send(PaymentFailed(payment=order.payment, cause="late"))
                self.house.events.append(PaymentSettled(payment=order.payment))
                self.house.send(self.house.events[-1])

    @precondition(lambda self: self.house.now.date() < LAST_DAY)
    @rule(
        cut_offs=st.sampled_from([1, 2, 4, 5]),
        seconds=st.sampled_from([-1, 0]),
        has_market=st.booleans(),
    )
    def pass_time(self, cut_offs, seconds, has_market):
        coming = self.house.timetable.after(self.house.now)
        stop = [next(coming) for _ in range(cut_offs)][-1].time
        self.house.daily = has_market
        self.house.advance(stop + timedelta(seconds=seconds))

    @rule(intake_lags=st.booleans())
    def restart(self, intake_lags):
        self.house.runtime.start(BOOK)
        self.house.runtime.start(INTAKE)
        self.house.send()
        if intake_lags and self.house.now.date() <= LAST_DAY:
            self.house.runtime.stop(INTAKE)
            self.submit(irs(trade_id=f"late-{len(self.records)}"))
            self.house.daily = False
            self.house.advance(self.house.now + timedelta(hours=3))
            self.house.runtime.start(INTAKE)
            self.house.send()

    @invariant()
    def audit(self):
        events, self.audited = self.house.events[self.audited :], len(self.house.events)
        drawn_on = set()
        for event in events:
            self.seen[getattr(event, "waiting_for", event.type)] += 1
            drawn_on |= self.note(event)
        assert set(self.final.values()) <= {1}
        held = [terms for account in self.positions.values() for terms in account.values()]
        assert len(Terms.merged(held)) == 0, "The clearing house is not flat."
        market, self.market = self.market, self.house.book.need(IN_EFFECT).as_of
        # After time has passed, a shortfall may be the market's doing.
        if market == self.market and all(e.time in (None, self.house.now) for e in events):
            for account in drawn_on:
                assert self.margin_from_scratch(account) <= self.cover.get(account, 0) + 1

    def note(self, event):
        """The accounts whose cover the event draws on."""
        if isinstance(event, TradeNovated):
            self.final[event.trade_id] += 1
            assert sum(each.value for each in event.transactions) == 0
            for each in event.margin:
                assert each.cover == self.cover.get(each.account, 0)
                assert each.initial_margin + each.unsettled_loss <= each.cover
            return {each.account for each in event.transactions}
        if isinstance(event, TradeRejected) and event.trade_id and not event.repeat:
            self.final[event.trade_id] += "already used" not in event.reasons[0].message
            self.final = +self.final
        elif isinstance(event, CoverChanged):
            self.cover[event.account] = event.cover
        elif isinstance(event, TransactionBooked):
            booked = event.transaction
            terms = terms_of(event.terms, booked.party, event.novation_date, self.rulebook)
            self.positions[booked.account][booked.transaction_id] = terms
        elif isinstance(event, TransactionEnded):
            del self.positions[event.transaction.account][event.transaction.transaction_id]
        elif isinstance(event, collateral.CashChanged | collateral.SecuritiesChanged):
            assert event.balance >= 0
            return {event.account} if event.change < 0 else set()
        return set()

    def margin_from_scratch(self, account):
        terms = Terms.merged(self.positions[account].values())
        exposure = market_of(self.market, self.rulebook).exposure(terms)
        return initial_margin(exposure, self.rulebook).total

    def teardown(self):
        self.house.daily = False
        # Past the longest wait: overnight, backloading that afternoon, and margin over the weekend.
        self.house.advance("2026-03-23 09:30")
        self.house.publish(synthetic_snapshot(self.house.now.date(), CURRENCIES))
        self.audit()
        assert self.final.keys() == self.submitted
        for account in self.positions:
            stored = check(self.house.book, account, Risk(), self.house.now).initial_margin
            scratch = self.margin_from_scratch(account)
            assert stored == pytest.approx(scratch, rel=Decimal("1e-9"), abs=Decimal("0.05"))


def test_no_sequence_of_inputs_breaks_the_book(rulebook):
    """VIII 1.2.3(1)8, VIII 1.2.5(3)"""
    seen = Counter()
    waits = {"window", "take-up", "package", "portfolio-switch", "backloading", "margin"}
    paths = waits | {"TradeNovated", "TradeTerminated", "PaymentOrdered"}
    # What a seed draws shifts with the code, so seeds are added until every path has been taken.
    for number in range(10):
        run_state_machine_as_test(
            seed(number)(lambda: Book(rulebook, seen)),
            settings=settings(ODDS, max_examples=24, stateful_step_count=30),
        )
        if paths <= seen.keys():
            break
    assert paths <= seen.keys(), seen


def test_a_trade_with_any_terms_gets_an_answer_from_the_book(rulebook):
    house = House(rulebook, currencies=None, members={"BANKA": 10**15, "BANKB": 10**15})

    @settings(ODDS, max_examples=300)
    @given(altered_trades(), st.booleans())
    def submit(trade, is_bunched):
        named = changed(trade, trade_id=f"T{len(house.events)}", bunched_order=is_bunched)
        answer = house.submit(write_trade_record(named)).one(TradeNovated, TradeRejected)
        assert "could not be processed" not in str(getattr(answer, "reasons", ""))

    submit()
    assert len(house.events.of(TradeNovated)) > 10
