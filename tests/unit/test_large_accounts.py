"""What keeps the work on an account in bounded steps, and a quiet day cheap."""

from decimal import Decimal

import pytest

from novare.messages.book import TransactionBooked
from novare.messages.index_events import AmendTransactions
from novare.messages.margin import DailyStatementPage, MarginReport
from novare.messages.trade_requests import TerminateTrade
from novare.products.amendments import Rebasing
from novare.products.swap import Fee
from novare.runtime import shard
from novare.runtime.embedded import Embedded
from novare.runtime.records import slot
from novare_margin_call.accounts import ACCOUNTS, end_of_day, pages, pricing, records, transactions
from novare_novation.book import margin, market_events
from novare_novation.book.worker import BOOK
from tests.days import Days, amounts, entries, flat, march, worth_ten_million
from tests.trades import with_product, zcis

TEN_MILLION = Decimal(10_000_000)
SHARD = slot("BANKB", 2)


def trades(*numbers):
    return [worth_ten_million(trade_id=f"T{number}") for number in numbers]


def paged(events):
    found = events.of(DailyStatementPage, account="BANKB")
    return [[int(entry.trade_id[1:]) for entry in page.entries] for page in found]


@pytest.fixture
def batches(monkeypatch):
    """The changes of each committed batch, by worker."""
    seen, commit = [], Embedded._commit

    def noting(self, each, read, decisions):
        seen.append((each.worker, decisions.changes))
        commit(self, each, read, decisions)

    monkeypatch.setattr(Embedded, "_commit", noting)
    return lambda worker: [changes for whose, changes in seen if whose is worker]


def test_a_day_without_payments_resolves_nothing_and_writes_no_transaction(
    rulebook, monkeypatch, batches
):
    house = Days(rulebook)
    house.submit(*trades(1, 2, 3))
    house.close(march(16))
    before = len(batches(ACCOUNTS))
    monkeypatch.delattr(pricing, "resolve")
    monkeypatch.delattr(pages, "terms_of")
    assert [each.price for each in entries(house.close(march(17)), "BANKB")] == [TEN_MILLION] * 3
    written = [key for changes in batches(ACCOUNTS)[before:] for key in changes]
    assert not [key for key in written if "CCP-" in key or "sheets" in key]


def test_pages_that_have_shrunk_are_joined_and_new_transactions_fill_the_last(
    rulebook, monkeypatch
):
    for module in (end_of_day, pages):
        monkeypatch.setattr(module, "PAGE_ENTRIES", 3)
    house = Days(rulebook)
    house.submit(*trades(1, 2, 3, 4, 5, 6, 7))
    assert paged(house.close(march(16))) == [[1, 2, 3], [4, 5, 6], [7]]
    house.advance("2026-03-17 10:00")
    for number in (1, 3, 5):
        house.must(TerminateTrade, trade_id=f"T{number}", criterion="VIII 1.2.3(1)8")
    house.submit(worth_ten_million(trade_id="T8", parties=("BANKB", "BANKA")))
    events = house.close(march(17))
    assert paged(events) == [[1, 2, 3], [4, 5, 6], [7, 8]]
    assert amounts(events, "BANKB")["variation-margin"] == -4 * TEN_MILLION
    for day in (18, 19):
        events = house.close(march(day))
        assert paged(events) == [[2, 4, 6], [7, 8]]
        assert [each.price / TEN_MILLION for each in entries(events, "BANKB")] == [1, 1, 1, 1, -1]
    held = house.runtime.store(ACCOUNTS, SHARD).entries
    assert sum("page-" in key and "BANKB" in key for key in held) == 3 * 2


def test_a_new_holiday_moves_a_payment_of_a_transaction_that_is_on_a_page(rulebook, rulebook_with):
    """VIII 2.2.1(4): the fee is then due on Wednesday, and so instructed on Tuesday."""
    adjustment = {"convention": "PRECEDING", "centres": ["EUTA"]}
    fee = {"payer": "BANKA", "receiver": "BANKB", "currency": "EUR", "amount": 500}
    fees = (Fee(**fee, date=march(19), adjustment=adjustment),)
    house = Days(rulebook)
    house.submit(with_product(worth_ten_million(), fees=fees))
    house.close(march(16))
    house.restart(rulebook_with(calendars=f"centres.EUTA.holidays = [{march(19)}]"))
    assert amounts(house.close(march(17)), "BANKB")["fee"] == 500


def test_terms_are_added_up_in_bounded_steps_to_the_same_margin(rulebook, monkeypatch, batches):
    def margins():
        house = Days(rulebook, start="2026-03-16 20:00")
        house.submit(*trades(*range(45)))
        loose = list(house.runtime.state(ACCOUNTS, SHARD).scan(records.TERMS, "BANKB"))
        report = house.close(march(16)).one(MarginReport, account="BANKB")
        before = len(batches(BOOK))
        house.publish(flat(march(17)))
        dropped = [
            sum(value is None and "account-terms" in key for key, value in changes.items())
            for changes in batches(BOOK)[before:]
        ]
        return (
            len(loose),
            max(dropped),
            (report.requirement, house.book.get(margin.EXPOSURES, "BANKB")),
        )

    loose, dropped, at_once = margins()
    assert (loose, dropped) == (45, 90)
    monkeypatch.setattr(transactions, "LOOSE_TERMS", 10)
    monkeypatch.setattr(margin, "STEP_RECORDS", 20)
    monkeypatch.setattr(shard, "BATCH_SCANNED_BYTES", 1)
    assert margins() == (6, 20, at_once)


def test_an_index_event_lists_one_step_at_a_time_and_leaves_out_its_successors(
    rulebook, monkeypatch, batches
):
    monkeypatch.setattr(market_events, "STEP_TRANSACTIONS", 2)
    monkeypatch.setattr(shard, "BATCH_HANDLINGS", 1)
    house = Days(rulebook)
    house.submit(*(zcis(trade_id=f"T{n}", initial_level="128.50") for n in range(5)))
    change = Rebasing(index="HICPxT", factor="0.8")
    events = house.send(AmendTransactions(amendment=change, clause="VIII 1.8.1(3)", cash="none"))
    levels = [each.terms.legs[1].rate.initial_level for each in events.of(TransactionBooked)]
    assert levels == [Decimal("102.8")] * 10
    listed = [
        sum(value is not None and "order-transactions" in key for key, value in changes.items())
        for changes in batches(BOOK)
    ]
    assert max(listed) == 2
