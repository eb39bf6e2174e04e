"""Netting and accumulation (VIII 2.6, 5.3), within one account and for one client at a time.

A run files each transaction under its trade criteria, and then nets the files in order. Every
step leaves the account's cash flows as they were, so a run locks nothing.
"""

from collections.abc import Sequence
from datetime import date, datetime
from decimal import Decimal
from itertools import groupby, islice
from typing import Literal

from pydantic import ValidationError

from novare.conventions.calendars import UnresolvableError
from novare.conventions.money import EXACT, round_amount
from novare.conventions.values import MAX_WHOLE_DIGITS, Value
from novare.messages.codec import digest
from novare.messages.envelope import CommandRefused, Message
from novare.messages.post_trade import (
    DesignateForNetting,
    Designation,
    NettedSet,
    NettingMode,
    NettingReport,
    PreviewNetting,
    SetNettingLevel,
)
from novare.products.classification import currency_of
from novare.products.forwards import Ndf
from novare.products.parts import scaled
from novare.products.trade import counterparties
from novare.products.trade_criteria import trade_criteria
from novare.risk.terms import last_left_out
from novare.rulebook.post_trade import NettingLevel, PostTradeRules
from novare.rulebook.timetable import timetable
from novare.runtime.state import State, Table
from novare.runtime.worker import Outcomes
from novare_novation.book.lineage import new_lineage
from novare_novation.book.rebooking import STEP_TRANSACTIONS, Rebooking
from novare_novation.book.transactions import POSITIONS, Position, positions_after, product_of
from novare_novation.post_trade import runs
from novare_novation.post_trade.plans import Case, Plan, RefusedError
from novare_novation.window import OPENS

DESIGNATION = "VIII 2.6.1(3)"
_LARGEST_NOTIONAL = 10 ** (MAX_WHOLE_DIGITS - 1)


class NettingStep(Message):
    """Filing goes on `after` a transaction, or with the rest of `listed`. Pages count from 1."""

    type: Literal["NettingStep"] = "NettingStep"
    member: str
    request: str
    account: str
    mode: NettingMode
    level: NettingLevel
    preview: bool
    listed: tuple[str, ...] | None
    after: str | None = None
    page: int = 0
    removed: int = 0


class Candidate(Value):
    key: str
    transaction_id: str
    clause: str
    currency: str
    notional: Decimal
    rate: Decimal


class Directions(Value):
    is_long: frozenset[bool]


class Level(Value):
    level: NettingLevel


LEVELS = Table("netting-levels", Level)
# Of the one run in hand: by key and transaction id, and by key.
CANDIDATES = Table("netting-candidates", Candidate, ordered=True)
DIRECTIONS = Table("netting-directions", Directions)
# The terms of a candidate, with another notional.
Remnant = tuple[Candidate, Decimal]


def set_level(state: State, request: SetNettingLevel, time: datetime) -> Outcomes:
    try:
        account = Case(state, time, "").source(request, "VIII 2.6.2(3)")
    except RefusedError as refused:
        return [CommandRefused(reasons=(refused.reason,))]
    state.put(LEVELS, account.account, Level(level=request.level))
    return ()


def designate(case: Case, request: DesignateForNetting) -> Plan:
    """VIII 2.6.1(3), 5.3.1(3): a designation after the day's last cycle is for the next day."""
    _check(case, request)
    table = timetable(case.state.rulebook)
    names = case.state.rulebook.table(PostTradeRules).netting_cycles
    day = table.next_day(names[-1], case.time)
    return Plan(
        "VIII 2.6",
        (request.member,),
        f"Netting in the account {request.source}",
        also_checked=(request.source,),
        cycles=[table.at(name, day) for name in names],
        run=lambda: _start(case.state, request),
    )


def preview(state: State, request: PreviewNetting, time: datetime) -> Outcomes:
    try:
        _check(Case(state, time, ""), request)
    except RefusedError as refused:
        return [CommandRefused(reasons=(refused.reason,))]
    return _start(state, request)


def _check(case: Case, request: Designation) -> None:
    account = case.source(request, DESIGNATION)
    for name in (request.transaction_ids or ()) if case.is_new else ():
        case.position(account, name, DESIGNATION)


def _start(state: State, request: Designation) -> Outcomes:
    selected = state.get(LEVELS, request.source)
    step = NettingStep(
        member=request.member,
        request=request.id,
        account=request.source,
        mode=request.mode,
        level=selected.level if selected else state.rulebook.table(PostTradeRules).netting_level,
        preview=isinstance(request, PreviewNetting),
        listed=request.transaction_ids and tuple(dict.fromkeys(request.transaction_ids)),
    )
    return runs.start(state, step)


def take_step(state: State, step: NettingStep, time: datetime) -> Outcomes:
    return _net(state, step, time) if step.page else _file(state, step, time)


def _file(state: State, step: NettingStep, time: datetime) -> Outcomes:
    following: dict[str, object] = {"page": 1}
    if step.listed is None:
        held = positions_after(state, step.account, step.after, STEP_TRANSACTIONS)
        if len(held) == STEP_TRANSACTIONS:
            following = {"after": held[-1].transaction.transaction_id}
    else:
        names, rest = step.listed[:STEP_TRANSACTIONS], step.listed[STEP_TRANSACTIONS:]
        held = list(filter(None, (state.get(POSITIONS, (step.account, name)) for name in names)))
        following = {"listed": rest, "page": 0 if rest else 1}
    day = timetable(state.rulebook).last_day(OPENS, time)
    for candidate in filter(None, (_candidate(state, step, each, day) for each in held)):
        state.put(CANDIDATES, (candidate.key, candidate.transaction_id), candidate)
        if step.mode == "netting":
            seen = state.get(DIRECTIONS, candidate.key) or Directions(is_long=frozenset())
            is_long = seen.is_long | {candidate.notional > 0}
            state.put(DIRECTIONS, candidate.key, Directions(is_long=is_long))
    return runs.proceed(state, step.model_copy(update=following))


def _candidate(state: State, step: NettingStep, position: Position, day: date) -> Candidate | None:
    product, transaction = product_of(state, position), position.transaction
    currency = currency_of(product)
    settled = date.fromordinal(last_left_out(currency, day, state.rulebook))
    try:
        found = trade_criteria(product, transaction.party, settled, step.level, state.rulebook)
    except UnresolvableError:
        return None
    if found is None:
        return None
    apart = transaction.client, step.mode == "accumulation" and found.notional > 0
    return Candidate(
        key=digest(f"{found.key} {apart}".encode()),
        transaction_id=transaction.transaction_id,
        clause="VIII 5.3.2" if isinstance(product, Ndf) else "VIII 2.6.2",
        currency=currency,
        notional=found.notional,
        rate=found.rate,
    )


def _net(state: State, step: NettingStep, time: datetime) -> Outcomes:
    """A file that is too long for one step takes back what that step leaves of it."""
    candidates = list(islice(state.scan(CANDIDATES), STEP_TRANSACTIONS + 1))
    beyond = candidates.pop().key if len(candidates) > STEP_TRANSACTIONS else None
    files = [list(same) for _, same in groupby(candidates, lambda each: each.key)]
    if len(files) > 1 and files[-1][0].key == beyond:
        files.pop()
    rebookings: dict[str, Rebooking] = {}
    sets, removed, carried = [], step.removed, []
    for file in files:
        members = _take(state, step, file, is_last=file[0].key != beyond)
        remnants = _remnants(members)
        if len(remnants) < len(members) and not _fit(state, step.account, remnants):
            remnants = [(each, each.notional) for each in members]
        if len(remnants) < len(members):
            removed += len(members) - len(remnants)
            sets.append(
                NettedSet(
                    transaction_ids=tuple(each.transaction_id for each in members),
                    currency=file[0].currency,
                    notionals=tuple(abs(notional) for _, notional in remnants),
                )
            )
            if not step.preview:
                clause = file[0].clause
                rebooking = rebookings.setdefault(clause, Rebooking(state, clause, time))
                _stage(state, step.account, rebooking, members, remnants)
        # A full step that did not get shorter would be taken up again without end.
        carried = remnants if file[0].key == beyond and len(remnants) < len(file) else []
    for rebooking in rebookings.values():
        yield from rebooking.apply()
    successors = [each.key[1] for rebooking in rebookings.values() for each in rebooking.booked]
    for number, (like, notional) in enumerate(carried):
        name = successors[number] if successors else like.transaction_id
        left = like.model_copy(update={"transaction_id": name, "notional": notional})
        state.put(CANDIDATES, (left.key, name), left)
    yield NettingReport(
        **step.model_dump(include={"member", "request", "account", "preview", "level", "page"}),
        last_page=beyond is None,
        removed=removed,
        sets=tuple(sets),
    )
    following = step.model_copy(update={"page": step.page + 1, "removed": removed})
    yield from runs.proceed(state, None if beyond is None else following)


def _take(
    state: State, step: NettingStep, file: Sequence[Candidate], *, is_last: bool
) -> list[Candidate]:
    """Those that are still open and free. Without accumulation, one direction alone stays."""
    key, members = file[0].key, []
    for each in file:
        state.delete(CANDIDATES, (key, each.transaction_id))
        position = state.get(POSITIONS, (step.account, each.transaction_id))
        if position is not None and position.lock is None:
            members.append(each)
    if step.mode == "netting":
        members = members if len(state.need(DIRECTIONS, key).is_long) == 2 else []
        if is_last:
            state.delete(DIRECTIONS, key)
    return members


def _remnants(members: Sequence[Candidate]) -> list[Remnant]:
    """One for the net notional. With several rates, the two outer ones keep the fixed amounts too.

    They are the members as they stand where that would not make them fewer.
    """
    unchanged = [(each, each.notional) for each in members]
    if sum(abs(each.notional) for each in members) >= _LARGEST_NOTIONAL or not members:
        return unchanged
    net = sum((each.notional for each in members), Decimal(0))
    ranked = sorted(members, key=lambda each: (each.rate, each.notional * net < 0))
    low, high = ranked[0], ranked[-1]
    at_high = Decimal(0)
    if high.rate != low.rate:
        above = sum(EXACT.multiply(each.notional, each.rate - low.rate) for each in members)
        at_high = round_amount(EXACT.divide(above, high.rate - low.rate), low.currency)
    at_low = round_amount(net - at_high, low.currency)
    remnants = [each for each in ((low, at_low), (high, at_high)) if each[1]]
    return remnants if len(remnants) < len(members) else unchanged


def _fit(state: State, account: str, remnants: Sequence[Remnant]) -> bool:
    """What has been paid is scaled too, and a past notional can outgrow what a message holds."""
    for like, notional in remnants:
        if abs(notional) > abs(like.notional):
            product = product_of(state, state.need(POSITIONS, (account, like.transaction_id)))
            grown = scaled(product, abs(notional), abs(like.notional))
            try:
                type(grown).model_validate_json(grown.model_dump_json())
            except ValidationError:
                return False
    return True


def _stage(
    state: State,
    account: str,
    rebooking: Rebooking,
    members: Sequence[Candidate],
    remnants: Sequence[Remnant],
) -> None:
    lineage = new_lineage(state) if remnants else None
    for each in members:
        rebooking.end(state.need(POSITIONS, (account, each.transaction_id)), lineage=lineage)
    for like, notional in remnants:
        position = state.need(POSITIONS, (account, like.transaction_id))
        product, party = product_of(state, position), position.transaction.party
        if notional * like.notional < 0:
            (party,) = set(counterparties(product)) - {party}
        terms = scaled(product, abs(notional), abs(like.notional))
        rebooking.book(position, terms, party=party, lineage=lineage)
