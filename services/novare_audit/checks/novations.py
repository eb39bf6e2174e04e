"""Each novation books two mirrored transactions, and later events keep the two sides equal."""

import json
from collections import defaultdict
from decimal import Decimal
from typing import NamedTuple

from novare_audit.check import Check, Report, Routes
from novare_audit.events import Event, Fields
from novare_audit.horizon import BOOK, Horizon
from novare_audit.source import Place

CLAUSE = "VIII 1.2.2"
# Compression and netting merge trades, whose flatness then shows only in the daily settlement.
_MERGING = ("VIII 2.5", "VIII 2.6", "VIII 5.3")


class _Reported(NamedTuple):
    place: Place
    trade_id: str
    fields_hash: int


class _Open(NamedTuple):
    """`notional` is negative for one of the trade's two roles."""

    place: Place
    trade_id: str
    account: str
    notional: Decimal


class Novations(Check):
    name = "positions"

    def __init__(self, horizon: Horizon, report: Report) -> None:
        super().__init__(horizon, report)
        self._unbooked: dict[str, _Reported] = {}
        self._first_terms: dict[str, tuple[int, str]] = {}
        self._currencies: dict[str, str] = {}
        self._open: dict[str, _Open] = {}
        self._not_comparable: set[str] = set()

    def evidence(self) -> Routes:
        return {"TransactionMatured": lambda event: self._not_comparable.add(event["trade_id"])}

    def judged(self) -> Routes:
        return {
            "TradeNovated": self._novation,
            "TransactionBooked": self._booked,
            "TransactionEnded": self._ended,
        }

    def finish(self) -> None:
        for name, reported in self._unbooked.items():
            self.find(reported.place, f"The transaction {name} was never booked.", CLAUSE)
        net: defaultdict[str, Decimal] = defaultdict(Decimal)
        for each in self._open.values():
            net[each.trade_id] += each.notional
        for each in reversed(self._open.values()):
            if each.trade_id in self._not_comparable or not (left := net.pop(each.trade_id, 0)):
                continue
            # An index event ends transactions in steps, account by account.
            if self.horizon.is_busy(BOOK):
                self.in_flight += 1
            else:
                message = (
                    f"The two sides of {each.trade_id} differ by a notional of {abs(left):,f}."
                )
                self.find(each.place, message, CLAUSE)

    def _novation(self, novation: Event) -> None:
        self.examined += 1
        name, (first, second) = novation["trade_id"], novation["transactions"]
        if (
            first["transaction_id"] == second["transaction_id"]
            or sorted((first["party"], second["party"])) != _roles(novation["terms"])
            or Decimal(first["value"]) + Decimal(second["value"])
        ):
            self.find(novation.place, f"The transactions of {name} are no mirror images.", CLAUSE)
        self._currencies[name] = novation["currency"]
        for each in (first, second):
            self._unbooked[each["transaction_id"]] = _Reported(novation.place, name, _hash(each))

    def _booked(self, event: Event) -> None:
        transaction, terms, trade_id = event["transaction"], event["terms"], event["trade_id"]
        name, party = transaction["transaction_id"], transaction["party"]
        if name in self._open:
            self.find(event.place, f"The transaction {name} is booked twice.", CLAUSE)
            return
        if not event["successor"]:
            self._compare_with_novation(event)
        # A redenomination rounds each part on its own.
        elif _currency(terms) != self._currencies.get(trade_id):
            self._not_comparable.add(trade_id)
        notional = _notional(terms) if party == _roles(terms)[0] else -_notional(terms)
        self._open[name] = _Open(event.place, trade_id, transaction["account"], notional)

    def _compare_with_novation(self, event: Event) -> None:
        name, trade_id = event["transaction"]["transaction_id"], event["trade_id"]
        reported = self._unbooked.pop(name, None)
        if reported is None or reported[1:] != (trade_id, _hash(event["transaction"])):
            self.find(event.place, f"No novation reported {name} as it is booked.", CLAUSE)
        terms = _hash(event["terms"]), event["novation_date"]
        if trade_id not in self._first_terms:
            self._first_terms[trade_id] = terms
        elif self._first_terms.pop(trade_id) != terms:
            self.find(event.place, f"The transactions of {trade_id} differ in terms.", CLAUSE)

    def _ended(self, event: Event) -> None:
        name = event["transaction"]["transaction_id"]
        ended = self._open.pop(name, None)
        if ended is None or ended.account != event["transaction"]["account"]:
            self.find(event.place, f"The transaction {name} ends but is not open.", event["clause"])
        if event["clause"].startswith(_MERGING):
            self._not_comparable.add(event["trade_id"])


def _hash(fields: Fields) -> int:
    return hash(json.dumps(fields))


def _roles(terms: Fields) -> list[str]:
    if terms["kind"] == "swap":
        return sorted((terms["legs"][0]["payer"], terms["legs"][0]["receiver"]))
    side = "reference_currency_" if terms["kind"] == "ndf" else ""
    return sorted((terms[f"{side}buyer"], terms[f"{side}seller"]))


def _notional(terms: Fields) -> Decimal:
    """A swap of agreed amounts alone has none and cannot be divided, so it counts as one."""
    parts = terms.get("legs", [terms])
    return max(
        (Decimal(each["notional"]) for each in parts if each["notional"]), default=Decimal(1)
    )


def _currency(terms: Fields) -> str:
    return str(terms.get("settlement_currency") or terms.get("legs", [terms])[0]["currency"])
