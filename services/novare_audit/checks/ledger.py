"""The journal balances, gives the stored balances, and agrees with the book about collateral."""

from collections import defaultdict
from collections.abc import Iterable
from decimal import Decimal
from typing import NamedTuple

from novare_audit.changelog import BALANCES, Changelog
from novare_audit.check import Check, Report, Routes
from novare_audit.events import Event, Fields
from novare_audit.horizon import BOOK, MONITOR, Horizon
from novare_audit.source import Place

_COLLATERAL_PURPOSES = ("deposit", "margin-call", "backload-margin", "withdrawal")


class _Balance(NamedTuple):
    kind: str
    party: str
    account: str
    asset: str


class Ledger(Check):
    name = "ledger"

    def __init__(self, horizon: Horizon, report: Report, changelogs: Iterable[Changelog]) -> None:
        super().__init__(horizon, report)
        self._stored = {
            _balance(row): (Decimal(row["amount"]), changelog.place(key))
            for changelog in changelogs
            if changelog.shard.worker == MONITOR
            for key, row in changelog.rows(BALANCES).items()
        }
        self._entry = 0
        self._balances: defaultdict[_Balance, Decimal] = defaultdict(Decimal)
        self._places: dict[_Balance, Place] = {}
        self._paid_out: set[str] = set()
        self._unposted: dict[str, tuple[str, Decimal, Place, str]] = {}
        # What the book holds, with the withdrawals that the bank has yet to confirm.
        self._collateral: defaultdict[_Balance, Decimal] = defaultdict(Decimal)
        self._moving: set[str] = set()

    def evidence(self) -> Routes:
        return {
            "DepositBooked": lambda event: self._passes(event, MONITOR, event["account"]),
            "LedgerTransferOrdered": self._transfer,
            "PaymentOrdered": self._ordered,
            "PaymentSettled": self._settled,
            "PaymentInstructed": self._instructed,
        }

    def judged(self) -> Routes:
        return {
            "CashChanged": self._cash_changed,
            "PaymentConfirmed": self._confirmed,
            "LedgerEntryPosted": self._posted,
        }

    def finish(self) -> None:
        for reference, (_, _, place, clause) in self._unposted.items():
            message = f"The payment {reference} is confirmed, and no entry has its amount."
            self.find(place, message, clause)
        for key in sorted({*self._stored, *self._balances}):
            stored, place = self._stored.get(key) or (Decimal(0), self._places[key])
            if stored != (posted := self._balances[key]):
                self.find(place, f"{_named(key)} is stored as {stored:,f}, but posted {posted:,f}.")
        for key in sorted({*self._collateral, *self._balances}):
            held, owed = self._collateral[key], 0 - self._balances[key]
            if key.kind != "collateral" or held == owed:
                continue
            if key.account in self._moving:
                self.in_flight += 1
            else:
                message = f"{_named(key)} is {held:,f} in the book, but {owed:,f} in the ledger."
                self.find(self._places[key], message)

    def _posted(self, entry: Event) -> None:
        self.examined += 1
        number, clause = entry["entry"], entry["clause"]
        if number != self._entry + 1:
            self.find(entry.place, f"Entry {number} follows entry {self._entry}.", clause)
        self._entry = number
        totals: defaultdict[str, Decimal] = defaultdict(Decimal)
        for posting in entry["postings"]:
            key, amount = _balance(posting), Decimal(posting["amount"])
            totals[key.asset] += amount
            self._balances[key] += amount
            self._places[key] = entry.place
            due = self._unposted.get(entry["reference"])
            if due and key.kind == "bank" and due[:2] == (key.asset, amount):
                del self._unposted[entry["reference"]]
        for asset, total in totals.items():
            if total:
                self.find(entry.place, f"Entry {number} is out by {asset} {total:,f}.", clause)

    def _instructed(self, event: Event) -> None:
        if event["payer"] != "member":
            self._paid_out.add(event["reference"])

    def _confirmed(self, event: Event) -> None:
        """Its amount is what the clearing house's bank account gains."""
        reference, amount = event["reference"], Decimal(event["amount"])
        if reference in self._paid_out:
            self._paid_out.remove(reference)
            amount = -amount
        self._unposted[reference] = event["currency"], amount, event.place, event["clause"]

    def _cash_changed(self, event: Event) -> None:
        self._add_collateral(event, event.fields, Decimal(event["change"]))

    def _transfer(self, order: Event) -> None:
        for side in (order["debit"], order["credit"]):
            self._passes(order, MONITOR, side["account"])

    def _ordered(self, order: Event) -> None:
        payment = order["payment"]
        if payment["purpose"] == "withdrawal" and self.horizon.includes(order):
            self._add_collateral(order, payment, Decimal(payment["amount"]))

    def _settled(self, settled: Event) -> None:
        payment = settled["payment"]
        if payment["purpose"] in _COLLATERAL_PURPOSES:
            self._passes(settled, BOOK, payment["account"])
        if payment["purpose"] == "withdrawal" and self.horizon.includes(settled):
            self._add_collateral(settled, payment, -Decimal(payment["amount"]))

    def _add_collateral(self, event: Event, about: Fields, amount: Decimal) -> None:
        key = _Balance("collateral", about["member"], about["account"], about["currency"])
        self._collateral[key] += amount
        self._places[key] = event.place

    def _passes(self, event: Event, reader: str, account: str) -> None:
        """Unless both its writer and its reader have it, the two cannot agree yet."""
        if self.horizon.includes(event) != self.horizon.has_handled(reader, event.place):
            self._moving.add(account)


def _balance(posting: Fields) -> _Balance:
    account = posting["account"]
    return _Balance(account["kind"], account["party"], account["account"], posting["asset"])


def _named(key: _Balance) -> str:
    return f"The {key.asset} balance of {'/'.join(filter(None, key[:3]))}"
