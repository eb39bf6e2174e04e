"""The double-entry ledger. State keeps the balances; the journal is the topic of reports."""

from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from novare.conventions.money import EXACT
from novare.messages.settlement import LedgerAccount, LedgerEntryPosted, Posting
from novare.runtime.counters import next_number
from novare.runtime.state import State, Table

BANK = LedgerAccount(kind="bank")
BALANCES = Table("balances", Posting, ordered=True)


class Movement(NamedTuple):
    """Both sides at once, so that no entry can be out of balance."""

    debit: LedgerAccount
    credit: LedgerAccount
    asset: str
    amount: Decimal


def claims_on(participant: str) -> LedgerAccount:
    return LedgerAccount(kind="claims", party=participant)


def post(
    state: State, reference: str, clause: str, *movements: Movement
) -> Iterator[LedgerEntryPosted]:
    postings = [
        Posting(account=account, asset=each.asset, amount=amount)
        for each in movements
        if each.amount
        for account, amount in ((each.debit, each.amount), (each.credit, each.amount.copy_negate()))
    ]
    for posting in postings:
        _add(state, posting)
    if postings:
        entry = next_number(state, "entries")
        yield LedgerEntryPosted(
            entry=entry, reference=reference, clause=clause, postings=tuple(postings)
        )


def _add(state: State, posting: Posting) -> None:
    account = posting.account
    key = (posting.asset, account.kind, account.party, account.account)
    held = state.get(BALANCES, key)
    amount = posting.amount if held is None else EXACT.add(held.amount, posting.amount)
    if amount:
        state.put(BALANCES, key, posting.model_copy(update={"amount": amount}))
    else:
        state.delete(BALANCES, key)
