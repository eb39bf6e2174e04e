"""Multilateral compression (VIII 2.5). An accepted proposal is booked in one step."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import Literal

from novare.conventions.values import Value
from novare.messages.book import ExtraAmount
from novare.messages.collateral import MarginCheck
from novare.messages.envelope import CommandRefused, Message, refusal
from novare.messages.post_trade import (
    CompressionRunChanged,
    EndCompressionRun,
    NominateForCompression,
    Offered,
    OpenCompressionRun,
    ProposeCompression,
    Resulting,
)
from novare.products.classification import currency_of
from novare.products.forwards import Ndf
from novare.products.trade import Trade, counterparties
from novare.risk.flows import paid_after
from novare.risk.terms import Terms, last_left_out
from novare.rulebook.end_of_day import EndOfDayRules, deadline
from novare.rulebook.margin_model import MARGIN_CURRENCY
from novare.rulebook.post_trade import PostTradeRules
from novare.rulebook.timetable import timetable
from novare.runtime.state import State, Table
from novare.runtime.worker import Outcomes, Reminder
from novare_novation import window
from novare_novation.book import cash
from novare_novation.book.licences import uncovered
from novare_novation.book.lineage import new_lineage
from novare_novation.book.rebooking import Rebooking
from novare_novation.book.register import ACCOUNTS, MEMBERS
from novare_novation.book.restrictions import restriction_faults
from novare_novation.book.transactions import POSITIONS, Position, PositionKey, set_lock
from novare_novation.criteria import assess
from novare_novation.post_trade.plans import (
    COMPRESSION_LOCK,
    Case,
    Plan,
    RefusedError,
    check_amount,
    refuse_any,
)

CLAUSE = "VIII 2.5"
PARTICIPATION = "VIII 2.5.1(1)"
FEES = "VIII 2.5.1(6)"
MARGIN = "VIII 2.5.2(2)"
INELIGIBLE = "VIII 2.5.2(3)(b)"
FLAT = "VIII 2.5.2(3)(d)"


class CompressionRun(Value):
    run: str
    provider: str
    members: tuple[str, ...]
    until: datetime
    nominated: tuple[PositionKey, ...] = ()

    @property
    def lock(self) -> str:
        return COMPRESSION_LOCK + self.run


class CompressionRunLapses(Message):
    type: Literal["CompressionRunLapses"] = "CompressionRunLapses"
    run: str


RUNS = Table("compression-runs", CompressionRun)


def open_run(state: State, command: OpenCompressionRun, time: datetime) -> Outcomes:
    members = tuple(dict.fromkeys(command.members))
    barred = [name for name in members if not (m := state.get(MEMBERS, name)) or m.terminated]
    if state.get(RUNS, command.run) is not None:
        yield refusal("VIII 2.5(2)", f"The run {command.run} is open already.")
    elif barred:
        yield refusal(f"{PARTICIPATION}(b)", f"{barred[0]} is not an eligible member.")
    else:
        until = window.closing(state.rulebook, time)
        run = CompressionRun(
            run=command.run, provider=command.provider, members=members, until=until
        )
        state.put(RUNS, run.run, run)
        yield from _announce(run, "open")
        yield Reminder(until, CompressionRunLapses(run=run.run))


def nominate(state: State, request: NominateForCompression, time: datetime) -> Outcomes:
    """VIII 2.5.1(1)(c), and the lock of VIII 2.5.1(5)."""
    run = state.get(RUNS, request.run)
    if run is None or request.member not in run.members:
        return [refusal(PARTICIPATION, f"{request.member} is in no open run {request.run}.")]
    case = Case(state, time, run.lock)
    try:
        account = case.source(request, PARTICIPATION)
        found = [case.position(account, name, PARTICIPATION) for name in request.transaction_ids]
    except RefusedError as refused:
        return [CommandRefused(reasons=(refused.reason,))]
    if any(isinstance(product, Ndf) for _, product in found):
        return [refusal("VIII 2.5(1)", "Only interest rate derivatives are compressed.")]
    nominated = tuple(dict.fromkeys((*run.nominated, *(position.key for position, _ in found))))
    if len(nominated) > (most := state.rulebook.table(PostTradeRules).max_nominations):
        return [refusal("VIII 2.5.1(3)", f"A run takes at most {most:,} transactions.")]
    for position, _ in found:
        set_lock(state, position, run.lock)
    state.put(RUNS, run.run, run.model_copy(update={"nominated": nominated}))
    return ()


def end_run(state: State, command: EndCompressionRun, time: datetime) -> Outcomes:
    if (run := state.get(RUNS, command.run)) is None:
        return [refusal("VIII 2.5.2(3)", f"No run {command.run} is open.")]
    return _close(state, run)


def lapse(state: State, order: CompressionRunLapses, time: datetime) -> Outcomes:
    run = state.get(RUNS, order.run)
    return _close(state, run) if run is not None and run.until <= time else ()


def _close(state: State, run: CompressionRun) -> Outcomes:
    for key in run.nominated:
        if (position := state.get(POSITIONS, key)) is not None and position.lock == run.lock:
            set_lock(state, position, None)
    state.delete(RUNS, run.run)
    return _announce(run, "ended")


def _announce(run: CompressionRun, status: Literal["open", "ended"]) -> Outcomes:
    for member in run.members:
        yield CompressionRunChanged(
            member=member, run=run.run, provider=run.provider, status=status, until=run.until
        )


def propose(case: Case, proposal: ProposeCompression) -> Plan:
    """VIII 2.5.2(1): every member in it must accept. VIII 2.5.2(2): margin is checked then."""
    state = case.state
    if (run := state.get(RUNS, proposal.run)) is None:
        raise RefusedError("VIII 2.5.2(3)", f"No run {proposal.run} is open.")
    day = window.novation_day(state.rulebook, case.time)
    offered: dict[str, list[Offered]] = defaultdict(list)
    ending = _terminating(Case(state, case.time, run.lock), proposal, offered)
    first = {position.transaction.member: position for position, _ in reversed(ending)}
    members = [_resulting(case, each, day, offered) for each in proposal.resulting]
    if outsiders := set(members) - set(first):
        raise RefusedError(f"{PARTICIPATION}(c)", f"{min(outsiders)} gives up no transaction.")

    def stage(rebooking: Rebooking) -> None:
        lineages = {member: new_lineage(state) for member in dict.fromkeys(members)}
        for position, fees in ending:
            rebooking.end(position, fees, lineage=lineages.get(position.transaction.member))
        for each, member in zip(proposal.resulting, members, strict=True):
            rebooking.book(
                first[member].model_copy(update={"novation_date": day}),
                each.terms,
                account=each.account,
                client=each.client,
                party=each.party,
                lineage=lineages[member],
            )

    if case.is_new:
        stage(trial := Rebooking(state, CLAUSE, case.time))
        _check_flat(state, Terms.merged(trial.net_terms.values()), day)
    description = f"Proposal of {run.provider} for the compression run {run.run}"
    return Plan(
        CLAUSE,
        tuple(offered),
        description,
        (),
        offered,
        stage,
        then=lambda _: _close(state, run),
        call=lambda margin: _debit(state, margin, case.time),
    )


def _debit(state: State, margin: Sequence[MarginCheck], time: datetime) -> Outcomes:
    """As in VIII 1.2.3(1)9(c), while EUR settles. Later the member must deliver cover itself."""
    table, due = timetable(state.rulebook), deadline(state.rulebook, MARGIN_CURRENCY, time)
    last = table.local(table.day_of(time), state.rulebook.table(EndOfDayRules).euro_settles_until)
    for each in margin if due <= last else ():
        balance = each.cover + each.shortfall
        if each.shortfall and not cash.deposit_refusal(state, MARGIN_CURRENCY, balance):
            account = state.need(ACCOUNTS, each.account)
            yield cash.order(
                state, account, "deposit", MARGIN_CURRENCY, each.shortfall, MARGIN, due
            )


def _terminating(
    case: Case, proposal: ProposeCompression, offered: dict[str, list[Offered]]
) -> list[tuple[Position, list[ExtraAmount]]]:
    names = Counter(each.transaction_id for each in proposal.terminating)
    ending, totals = [], defaultdict[str, Decimal](Decimal)
    for each in proposal.terminating:
        account, name = case.account(each.account, INELIGIBLE), each.transaction_id
        position, product = case.position(account, name, INELIGIBLE)
        if position.lock is None or names[name] > 1:
            raise RefusedError(INELIGIBLE, f"{name} is not nominated, or is listed twice.")
        currency, fee = currency_of(product), check_amount(each.fee or Decimal(0), product, FEES)
        totals[currency] += fee
        paid = ExtraAmount(
            currency=currency, amount=fee, clause=FEES, description="Termination fee"
        )
        ending.append((position, [paid] if fee else []))
        offered[account.member].append(
            Offered(change="ends", account=each.account, transaction_id=name, amount=each.fee)
        )
    for currency, total in totals.items():
        if total:
            raise RefusedError(FLAT, f"The fees in {currency} add up to {total:,f}, not to zero.")
    return ending


def _resulting(case: Case, new: Resulting, day: date, offered: dict[str, list[Offered]]) -> str:
    """The member that would hold it."""
    account = case.account(new.account, INELIGIBLE)
    case.client(account, new.client, INELIGIBLE)
    if isinstance(new.terms, Ndf) or new.party not in counterparties(new.terms):
        raise RefusedError(INELIGIBLE, f"{new.party} is not party to an interest rate derivative.")
    if case.is_new:
        trade = Trade(trade_id=new.account, trade_date=day, product=new.terms)
        refuse_any(assess(trade, day, case.state.rulebook))
    refuse_any(restriction_faults(case.state, new.terms))
    refuse_any(uncovered(case.state.need(MEMBERS, account.member), new.terms))
    offered[account.member].append(
        Offered(change="begins", account=new.account, party=new.party, terms=new.terms)
    )
    return account.member


def _check_flat(state: State, terms: Terms, day: date) -> None:
    def residuals() -> Iterator[tuple[str, float]]:
        for stream, flows in terms.streams.items():
            owed = paid_after(flows, last_left_out(stream.currency, day, state.rulebook))
            yield stream.currency, float(abs(owed.amounts).max(initial=0))
        for formula, amount in terms.formulas.items():
            if formula.paid > last_left_out(formula.currency, day, state.rulebook):
                yield formula.currency, abs(amount)

    for currency, residual in residuals():
        if residual > float(state.rulebook.table(PostTradeRules).flat_tolerance):
            raise RefusedError(FLAT, f"Its payments in {currency} do not offset.")
