"""Answers each instruction as it was told to. Untold, it settles everything at once."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from decimal import Decimal

from novare.conventions.money import EXACT, round_amount
from novare.conventions.values import BadInputError, Value
from novare.formats.iso20022.instructions import short_id
from novare.messages.envelope import refusal
from novare.messages.simulation import SimulatedDelayEnded, SimulateSettlement
from novare.messages.topics import SETTLEMENT_INSTRUCTIONS, SETTLEMENT_STATUS
from novare.runtime.state import State, Table
from novare.runtime.worker import Document, Outcomes, Outgoing, Reminder, Unreadable, Worker, on
from novare_simulated_adapter import answers
from novare_simulated_adapter.requests import Cancellation, Request, Securities, read_requests

ONE_SUBJECT = "Novare: a simulated behaviour is for one reference, ISIN or party, or for all"
INSUFFICIENT_FUNDS = "AM04"
_EVERYTHING = ("all", "")


class Open(Value):
    """An instruction that is `under_way` will be answered, and can no longer be cancelled."""

    request: Request
    under_way: bool = False


BEHAVIOURS = Table("behaviours", SimulateSettlement)
OPEN = Table("open", Open, ordered=True)


def tell(state: State, command: SimulateSettlement, time: datetime) -> Outcomes:
    subjects = _subjects(command.reference, command.isin, short_id(command.party or ""))
    if len(subjects) > 1:
        yield refusal(ONE_SUBJECT, "Give at most one of reference, isin and party.")
        return
    state.put(BEHAVIOURS, subjects[0] if subjects else _EVERYTHING, command)
    for held in state.scan(OPEN):
        if not held.under_way and _told(state, held.request) == command:
            yield from _begin(state, held.request, time)


def receive(state: State, document: Document, time: datetime) -> Outcomes:
    try:
        requests = read_requests(document.content)
    except BadInputError as error:
        yield Unreadable(str(error))
        return
    for request in requests:
        if isinstance(request, Cancellation):
            yield from _cancel(state, request)
        elif state.get(OPEN, request.reference) is None:
            yield from _begin(state, request, time)


def end_delay(state: State, ended: SimulatedDelayEnded, time: datetime) -> Outcomes:
    return _answer(state, state.need(OPEN, ended.reference).request, ended.told, time)


def _subjects(reference: str | None, isin: str | None, party: str) -> list[tuple[str, str]]:
    named = {"reference": reference, "isin": isin, "party": party}
    return [(kind, name) for kind, name in named.items() if name]


def _told(state: State, request: Request) -> SimulateSettlement:
    isin = request.securities.isin if request.securities else None
    subjects = [*_subjects(request.reference, isin, request.party), _EVERYTHING]
    found = (state.get(BEHAVIOURS, subject) for subject in subjects)
    return next(filter(None, found), None) or SimulateSettlement(id="default")


def _begin(state: State, request: Request, time: datetime) -> Outcomes:
    told = _told(state, request)
    if told.behaviour == "silent":
        state.put(OPEN, request.reference, Open(request=request))
    elif told.delay_seconds:
        state.put(OPEN, request.reference, Open(request=request, under_way=True))
        ended = SimulatedDelayEnded(reference=request.reference, told=told)
        yield Reminder(time + timedelta(seconds=told.delay_seconds), ended)
    else:
        yield from _answer(state, request, told, time)


def _answer(state: State, request: Request, told: SimulateSettlement, time: datetime) -> Outcomes:
    state.delete(OPEN, request.reference)
    if request.securities is None:
        documents = list(_bank(state, request, told, time))
    else:
        documents = list(_csd(state, request, request.securities, told, time))
    for content in documents * (1 + told.repeats):
        yield Outgoing(SETTLEMENT_STATUS, content, request.reference)


def _bank(
    state: State, request: Request, told: SimulateSettlement, time: datetime
) -> Iterator[bytes]:
    if told.behaviour == "reject":
        yield answers.payment_status(request, time, "RJCT", INSUFFICIENT_FUNDS)
    elif told.behaviour == "lack-cash":
        yield answers.payment_status(request, time, "PDNG", INSUFFICIENT_FUNDS)
        state.put(OPEN, request.reference, Open(request=request))
    elif told.behaviour == "settle-part":
        part = round_amount(EXACT.multiply(request.amount, told.share), request.currency)
        yield answers.booking(request, time, part)
    else:
        yield answers.payment_status(request, time, "ACSC")
        yield answers.booking(request, time, request.amount)


def _csd(
    state: State, request: Request, held: Securities, told: SimulateSettlement, time: datetime
) -> Iterator[bytes]:
    if told.behaviour == "reject":
        yield answers.advice(request, "PrcgSts/Rjctd")
        return
    yield answers.advice(request, "PrcgSts/AckdAccptd")
    lacks_cash = told.behaviour == "lack-cash"
    total = held.settled if lacks_cash else held.quantity
    if told.behaviour == "settle-part":
        total = max(held.settled, Decimal(int(EXACT.multiply(held.quantity, told.share))))
    if total > held.settled:
        yield answers.confirmation(request, held, time, total)
    if total < held.quantity:
        # The buyer's lack of cash and the seller's of securities, as the clearing house sees them.
        codes = ("CMON", "LACK") if request.collects else ("MONY", "CLAC")
        yield answers.advice(request, "SttlmSts/Pdg", codes[0] if lacks_cash else codes[1])
        rest = request.model_copy(update={"securities": held.model_copy(update={"settled": total})})
        state.put(OPEN, request.reference, Open(request=rest))


def _cancel(state: State, cancellation: Cancellation) -> Outcomes:
    held = state.get(OPEN, cancellation.reference)
    granted = held is not None and not held.under_way
    if granted:
        state.delete(OPEN, cancellation.reference)
    if held is None or _told(state, held.request).behaviour != "silent":
        content = answers.cancellation_status(cancellation, granted)
        yield Outgoing(SETTLEMENT_STATUS, content, cancellation.reference)


SIMULATED_ADAPTER = Worker(
    "simulated-adapter",
    [on(SimulateSettlement, tell), on(SimulatedDelayEnded, end_delay)],
    documents={SETTLEMENT_INSTRUCTIONS: receive},
    writes=[SETTLEMENT_STATUS],
)
