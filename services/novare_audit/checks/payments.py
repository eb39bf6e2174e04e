"""A payment is ordered once, instructed once unless the bank rejects it, and confirmed once."""

from collections import Counter
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple
from xml.etree import ElementTree

from novare_audit.check import Check, Report, Routes
from novare_audit.events import Event, Fields
from novare_audit.horizon import MONITOR, Horizon
from novare_audit.source import Place

_HOUSE, _MEMBER = "clearing-house", "member"


class _Money(NamedTuple):
    payer: str
    currency: str
    amount: Decimal


class _Settled(NamedTuple):
    """The net of an account's daily statement."""

    place: Place
    clause: str
    account: str
    money: _Money


@dataclass(slots=True)
class _Order:
    place: Place
    money: _Money
    clause: str
    # A defaulter's daily settlement is withheld, and claims are set off against its surplus.
    may_be_withheld: bool
    may_be_reduced: bool

    def allows(self, money: _Money) -> bool:
        is_reduced = money.amount < self.money.amount and money[:2] == self.money[:2]
        return money == self.money or (self.may_be_reduced and is_reduced)


@dataclass(slots=True)
class _Sent:
    """The ISO 20022 instructions for one payment, less those that a report stands for."""

    place: Place
    money: _Money
    unreported: int = 0


class Payments(Check):
    name = "payments"

    def __init__(self, horizon: Horizon, report: Report) -> None:
        super().__init__(horizon, report)
        self._defaulters: set[str] = set()
        self._references: set[str] = set()
        self._uninstructed: dict[str, _Order] = {}
        self._instructions: set[str] = set()
        self._sent: dict[str, _Sent] = {}
        self._stages: dict[str, str] = {}
        self._settlements: Counter[tuple[str, str, str]] = Counter()
        self._unordered: dict[str, _Settled] = {}

    def evidence(self) -> Routes:
        return {
            "MemberTerminated": self._terminated,
            "PaymentOrdered": self._ordered,
            "PaymentInstructed": self._instructed,
            "InstructionStatusChanged": self._status,
            "PaymentConfirmed": self._confirmed,
        }

    def judged(self) -> Routes:
        return {"DailySettlement": self._settlement, "ExceptionRaised": self._exception}

    def take_instruction(self, place: Place, content: bytes) -> None:
        """An ISO 20022 document, which is what moves the money."""
        self.examined += 1
        try:
            (body,) = ElementTree.fromstring(content)
        except ElementTree.ParseError as error:
            raise ValueError(str(error)) from None
        name = body.findtext(".//{*}InstrId") or body.findtext("{*}TxId")
        if name in self._instructions:
            self.find(place, f"The instruction {name} is sent twice.")
            return
        # A request to cancel has no id of its own.
        if name is not None:
            self._instructions.add(name)
        if (amount := body.find(".//{*}IntrBkSttlmAmt")) is not None:
            payer = _MEMBER if body.tag.endswith("FIDrctDbt") else _HOUSE
            money = _Money(payer, amount.attrib["Ccy"], Decimal(amount.text or ""))
            reference = body.findtext(".//{*}EndToEndId", "")
            sent = self._sent.setdefault(reference, _Sent(place, money))
            if sent.money != money:
                self.find(place, f"The payment {reference} is sent again with another amount.")
            sent.place = place
            sent.unreported += 1

    def finish(self) -> None:
        for place, clause, account, _ in self._unordered.values():
            self.find(place, f"The settlement of {account} was never ordered.", clause)
        for reference, sent in self._sent.items():
            if sent.unreported > 0:
                self.find(sent.place, f"The payment {reference} is sent more often than reported.")
        for reference, order in self._uninstructed.items():
            if not self.horizon.has_handled(MONITOR, order.place):
                self.in_flight += 1
            elif not order.may_be_withheld and not order.may_be_reduced:
                self.find(order.place, f"{reference} was never instructed.", order.clause)

    def _terminated(self, event: Event) -> None:
        if event["cause"] != "notice":
            self._defaulters.add(event["member"])

    def _settlement(self, event: Event) -> None:
        account, currency, day = key = event["account"], event["currency"], event["business_day"]
        self._settlements[key] += 1
        if self._settlements[key] > 1:
            message = f"The {currency} amounts of {account} for {day} are settled twice."
            self.find(event.place, message, event["clause"])
        elif net := Decimal(event["net"]):
            money = _Money(_HOUSE if net > 0 else _MEMBER, currency, abs(net))
            settled = _Settled(event.place, event["clause"], account, money)
            self._unordered[event["payment"]] = settled

    def _ordered(self, event: Event) -> None:
        payment = event["payment"]
        reference, purpose = payment["reference"], payment["purpose"]
        if reference in self._references:
            self.find(event.place, f"The payment {reference} is ordered twice.", payment["clause"])
            return
        self._references.add(reference)
        if purpose == "daily-settlement" and self.horizon.includes(event):
            self._compare_with_settlement(event)
        self._uninstructed[reference] = _Order(
            event.place,
            _money(payment),
            payment["clause"],
            may_be_withheld=purpose == "daily-settlement" and payment["member"] in self._defaulters,
            may_be_reduced=purpose == "difference-claim",
        )

    def _compare_with_settlement(self, order: Event) -> None:
        payment = order["payment"]
        settled = self._unordered.pop(payment["reference"], None)
        ordered = payment["account"], _money(payment)
        if settled is None or (settled.account, settled.money) != ordered:
            message = f"No statement has the payment {payment['reference']} as it is ordered."
            self.find(order.place, message, payment["clause"])

    def _instructed(self, event: Event) -> None:
        reference, clause = event["reference"], event["clause"]
        money = _money(event.fields)
        if self._stages.get(reference, "rejected") != "rejected":
            self.find(event.place, f"The payment {reference} is instructed twice.", clause)
        self._stages[reference] = "instructed"
        order = self._uninstructed.pop(reference, None)
        if order and not order.allows(money):
            self.find(event.place, f"{reference} is not instructed as it was ordered.", clause)
        if sent := self._sent.get(reference):
            sent.unreported -= 1
        is_sent = sent and sent.unreported >= 0 and sent.money == money
        if not is_sent and self.horizon.includes(event):
            self.find(event.place, f"{reference} was not sent to the bank as reported.", clause)

    def _status(self, event: Event) -> None:
        is_open = self._stages.get(event["reference"]) == "instructed"
        if is_open and event["status"] in ("rejected", "cancelled"):
            self._stages[event["reference"]] = "rejected"

    def _confirmed(self, event: Event) -> None:
        reference, sent = event["reference"], self._sent.get(event["reference"])
        if self._stages.get(reference) == "confirmed":
            self.find(event.place, f"The payment {reference} is confirmed twice.", event["clause"])
        elif sent and sent.money[1:] != (event["currency"], Decimal(event["amount"])):
            self.find(event.place, f"{reference} is confirmed for another amount.", event["clause"])
        self._stages[reference] = "confirmed"

    def _exception(self, event: Event) -> None:
        """An amount that ISO 20022 cannot hold is left to an operator."""
        if event["reason"]["clause"] == "ISO 20022":
            self._uninstructed.pop(event["reference"], None)


def _money(payment: Fields) -> _Money:
    return _Money(payment["payer"], payment["currency"], Decimal(payment["amount"]))
