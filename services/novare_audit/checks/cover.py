"""Nothing is accepted without cover. Margin is taken as stated, and cover is rebuilt."""

from bisect import bisect
from collections import defaultdict
from decimal import Decimal

from novare_audit.check import Check, Report, Routes
from novare_audit.events import Event, Fields
from novare_audit.horizon import Horizon

CLAUSE = "VIII 1.2.3(1)8"
_EURO = "EUR"


class Cover(Check):
    name = "cover"

    def __init__(self, horizon: Horizon, report: Report) -> None:
        super().__init__(horizon, report)
        self._balances: defaultdict[tuple[str, str], Decimal] = defaultdict(Decimal)
        self._other_cover: defaultdict[str, Decimal] = defaultdict(Decimal)
        # By account: its cover from each of the book's messages on that changed it.
        self._history: defaultdict[str, list[tuple[int, Decimal]]] = defaultdict(list)
        self._hedge_orders: set[str] = set()

    def evidence(self) -> Routes:
        return {"DeliveryOrdered": lambda order: self._hedge_orders.add(order["id"])}

    def judged(self) -> Routes:
        return {
            "CashChanged": lambda event: self._changed(event, event["currency"]),
            "SecuritiesChanged": lambda event: self._changed(event, event["isin"]),
            "CollateralValued": self._valued,
            "TradeNovated": self._novation,
            "RequestBooked": self._request,
        }

    def _changed(self, event: Event, asset: str) -> None:
        account = event["account"]
        balance = self._balances[account, asset] + Decimal(event["change"])
        self._balances[account, asset] = balance
        if balance < 0 or balance != Decimal(event["balance"]):
            message = (
                f"The changes in {asset} leave {account} {balance:,f}, not {event['balance']}."
            )
            self.find(event.place, message, CLAUSE)
        self._note_cover(event)

    def _valued(self, event: Event) -> None:
        account = event["account"]
        others = [each for each in event["holdings"] if each["asset"] != _EURO]
        self._other_cover[account] = sum((Decimal(each["cover"]) for each in others), Decimal(0))
        for each in others:
            if Decimal(each["quantity"]) != self._balances[account, each["asset"]]:
                message = f"{account} has cover from {each['asset']} that it does not hold."
                self.find(event.place, message, CLAUSE)
        self._note_cover(event)

    def _note_cover(self, event: Event) -> None:
        account = event["account"]
        cover = self._balances[account, _EURO] + self._other_cover[account]
        self._history[account].append((event.number, cover))

    def _novation(self, novation: Event) -> None:
        # I 7.5.2(2): a winning bid for a hedge binds, and its margin is called afterwards.
        if novation["causation_id"] in self._hedge_orders:
            return
        self.examined += 1
        checks = {each["account"]: each for each in novation["margin"]}
        for account in dict.fromkeys(each["account"] for each in novation["transactions"]):
            if account in checks:
                self._judge(novation, checks[account], self._cover_at(account, novation))
            else:
                self.find(novation.place, f"The margin of {account} was not checked.", CLAUSE)

    def _request(self, booked: Event) -> None:
        """A portfolio transfer reports a check of some steps ago, so its cover is as stated."""
        self.examined += 1
        for check in booked["margin"]:
            self._judge(booked, check, Decimal(check["cover"]))

    def _cover_at(self, account: str, event: Event) -> Decimal:
        history = self._history[account]
        earlier = bisect(history, event.number, key=lambda each: each[0])
        return history[earlier - 1][1] if earlier else Decimal(0)

    def _judge(self, event: Event, check: Fields, held: Decimal) -> None:
        required = Decimal(check["initial_margin"]) + Decimal(check["unsettled_loss"])
        if required > (cover := min(held, Decimal(check["cover"]))):
            message = f"{check['account']} needed EUR {required:,f} and had cover of {cover:,f}."
            self.find(event.place, message, CLAUSE)
