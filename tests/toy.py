"""Small workers that exercise the runtime without any clearing rule."""

from datetime import datetime
from threading import Event
from typing import Literal

from novare.conventions.values import Value
from novare.messages.envelope import Command, Message, refusal
from novare.messages.topics import (
    CHECKED_TRADES,
    MARGIN_REPORTS,
    MEMBER_REQUESTS,
    OPERATOR_COMMANDS,
    TRADE_RECORDS,
)
from novare.runtime.state import Table
from novare.runtime.worker import Reminder, Unreadable, Worker, on


class Add(Command):
    topic = OPERATOR_COMMANDS
    type: Literal["ToyAdd"] = "ToyAdd"
    amount: int
    name: str = "total"


class Say(Command):
    topic = MEMBER_REQUESTS
    type: Literal["ToySay"] = "ToySay"
    text: str
    at: datetime | None = None


class Echo(Message):
    type: Literal["ToyEcho"] = "ToyEcho"
    text: str


class Relayed(Message):
    topic = CHECKED_TRADES
    type: Literal["ToyRelayed"] = "ToyRelayed"
    text: str


class Seen(Message):
    topic = MARGIN_REPORTS
    type: Literal["ToySeen"] = "ToySeen"
    text: str


class Total(Value):
    amount: int


TOTALS = Table("totals", Total, ordered=True)


def add(state, command, time):
    if command.amount == 0:
        state.delete(TOTALS, command.name)
    elif command.amount < 0:
        yield refusal("Toy 1", "Negative.")
    else:
        total = (state.get(TOTALS, command.name) or Total(amount=0)).amount + command.amount
        state.put(TOTALS, command.name, Total(amount=total))
        yield Seen(text=str(total))


def say(state, command, time):
    if command.text == "fail":
        raise ZeroDivisionError
    if command.text == "hang":
        Event().wait()
    if command.text == "sum":
        yield Seen(text=str(sum(total.amount for total in state.scan(TOTALS))))
    else:
        yield (
            Reminder(command.at, Echo(text=command.text)) if command.at else Seen(text=command.text)
        )


def repeat(state, message, time):
    yield Seen(text=message.text)


def relay(state, document, time):
    if document.content.isalnum():
        yield Relayed(text=document.content.decode())
    else:
        yield Unreadable("Not a word.")


def close(state, cut_off):
    yield Seen(text="closed")


HANDLERS = [on(Add, add), on(Say, say), on(Echo, repeat), on(Relayed, repeat)]
# Named as the keeper of the command topics is, so that it reports their dead letters.
TOY = Worker("novation-book", HANDLERS, cut_offs={"novation-closes": close})
FRONT = Worker(
    "front", documents={TRADE_RECORDS: relay}, sharded_by=TRADE_RECORDS, relays_to=CHECKED_TRADES
)
BACK = Worker("back", HANDLERS, cut_offs={"novation-closes": close}, waits_for=CHECKED_TRADES)


def texts(messages):
    return [message.text for message in messages if isinstance(message, Seen)]
