"""Every trade record gets to the book, and each of its trades is decided once."""

from collections import Counter, defaultdict
from datetime import datetime
from hashlib import sha256

from novare_audit.check import Check, Report, Routes
from novare_audit.events import Event
from novare_audit.horizon import BOOK, INTAKE, Horizon
from novare_audit.source import Place

CLAUSE = "VIII 1.2.5"
# The digest of its record, and its id.
_Trade = tuple[str, str]


class Trades(Check):
    name = "answers"

    def __init__(self, horizon: Horizon, report: Report) -> None:
        super().__init__(horizon, report)
        self._records: defaultdict[str, list[Place]] = defaultdict(list)
        self._readings: Counter[str] = Counter()
        self._undecided: defaultdict[_Trade, list[Place]] = defaultdict(list)
        self._waiting: dict[_Trade, datetime] = {}
        self._partly_handled: set[str] = set()
        self._novated: set[str] = set()
        self._hedge_orders: set[str] = set()

    def evidence(self) -> Routes:
        return {"CheckedTrade": self._checked, "DeliveryOrdered": self._delivery}

    def judged(self) -> Routes:
        return {
            "TradePending": self._pending,
            "TradeNovated": self._novation,
            "TradeAlreadyNovated": self._answer,
            "TradeRejected": self._answer,
        }

    def take_input(self, place: Place, content: bytes) -> None:
        self.examined += 1
        self._records[sha256(content).hexdigest()[:32]].append(place)

    def finish(self) -> None:
        for digest, places in self._records.items():
            for place in places[self._readings[digest] :]:
                if self.horizon.has_handled(INTAKE, place):
                    self.find(place, "The trade record was read and has no answer.", CLAUSE)
                else:
                    self.in_flight += 1
        for trade, places in self._undecided.items():
            for number, place in enumerate(places):
                self._judge_undecided(trade, place, None if number else self._waiting.get(trade))

    def _judge_undecided(self, trade: _Trade, place: Place, until: datetime | None) -> None:
        digest, name = trade
        if until is not None and until < self.horizon.last_cut_off(BOOK):
            self.find(place, f"The trade {name} was to be decided by {until.isoformat()}.", CLAUSE)
        # A package in one record is answered only after its last trade.
        elif until is None and digest not in self._partly_handled:
            self.find(place, f"The trade {name} was read and has no answer.", CLAUSE)
        else:
            self.in_flight += 1

    def _checked(self, checked: Event) -> None:
        digest = checked["causation_id"]
        self._note_reading(checked)
        self._undecided[digest, checked["trade_id"]].append(checked.place)
        if not self.horizon.has_handled(BOOK, checked.place):
            self._partly_handled.add(digest)

    def _note_reading(self, event: Event) -> None:
        self._readings[event["causation_id"]] += 1
        if event["causation_id"] not in self._records and self.horizon.includes(event):
            self.find(event.place, "It comes of no trade record.", CLAUSE)

    def _delivery(self, order: Event) -> None:
        if order["lot"]["hedge"] is not None:
            self._hedge_orders.add(order["id"])

    def _pending(self, pending: Event) -> None:
        trade = pending["causation_id"], pending["trade_id"]
        if pending["repeat"] or trade not in self._undecided:
            self._answer(pending)
        else:
            self._waiting[trade] = datetime.fromisoformat(pending["until"])

    def _novation(self, novation: Event) -> None:
        if novation["trade_id"] in self._novated:
            self.find(novation.place, f"{novation['trade_id']} is novated twice.", "VIII 1.2.2")
        self._novated.add(novation["trade_id"])
        if novation["causation_id"] in self._hedge_orders:
            self._hedge_orders.remove(novation["causation_id"])
        else:
            self._answer(novation)

    def _answer(self, answer: Event) -> None:
        trade = answer["causation_id"], answer["trade_id"]
        if answer["trade_id"] is None:
            self._note_reading(answer)
        elif places := self._undecided.get(trade):
            is_repeat = answer.fields.get("repeat", answer["type"] == "TradeAlreadyNovated")
            del places[1 if is_repeat and trade in self._waiting and len(places) > 1 else 0]
            if not places:
                del self._undecided[trade]
                self._waiting.pop(trade, None)
        else:
            message = f"The trade {trade[1]} has more answers than it was sent."
            self.find(answer.place, message, CLAUSE)
