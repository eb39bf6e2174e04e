"""The FX market integrity process, from request to attribution (II 2.12.6)."""

from datetime import date, datetime
from typing import Literal

from novare.messages.codec import digest
from novare.messages.envelope import Message, refusal
from novare.messages.fx_integrity import (
    AssessFxMip,
    ConfirmFxMip,
    FirstFxMipAnnouncement,
    FxContractsTerminated,
    FxMipExecuted,
    FxMipRejected,
    FxPosition,
    LoadFxPositions,
    RequestFxMip,
    SecondFxMipAnnouncement,
    Side,
)
from novare.rulebook.reasons import Reason
from novare.rulebook.timetable import timetable
from novare.runtime.state import State, Table
from novare.runtime.worker import Outcomes, Reminder
from novare_default_management.records import Record, rules
from novare_default_management.rules.attribution import attribute

CLAUSE = "II 2.12.6"
CONFIRMATION = "II 2.12.6(8)(b)"


class Process(Record):
    request: str
    contract: str
    account: str
    side: Side
    contracts: int
    stage: Literal["requested", "announced", "confirmed", "rejected", "executed"] = "requested"
    day: date | None = None


class FxMipDue(Message):
    type: Literal["FxMipDue"] = "FxMipDue"
    request: str
    step: Literal["confirmation", "announcement", "attribution"]


PROCESSES = Table("fx-processes", Process)
# By contract and account.
POSITIONS = Table("fx-positions", FxPosition, ordered=True)


def load(state: State, command: LoadFxPositions, time: datetime) -> Outcomes:
    if len({each.account for each in command.positions}) < len(command.positions):
        return [refusal(CLAUSE, "An account is listed twice.")]
    list(state.drain(POSITIONS, command.contract))
    for each in command.positions:
        state.put(POSITIONS, (command.contract, each.account), each)
    return ()


def request(state: State, command: RequestFxMip, time: datetime) -> Outcomes:
    held = state.get(POSITIONS, (command.contract, command.account))
    if (earlier := state.get(PROCESSES, command.request)) is not None:
        yield refusal(CONFIRMATION, f"The request {command.request} is {earlier.stage} already.")
    elif held is None or held.contracts < command.contracts:
        yield refusal(
            CLAUSE, f"{command.account} holds {held.contracts if held else 0:,} contracts."
        )
    else:
        asked = command.model_dump(include={"request", "contract", "account", "contracts"})
        state.put(PROCESSES, command.request, Process(side=held.side, **asked))


def assess(state: State, command: AssessFxMip, time: datetime) -> Outcomes:
    """II 2.12.6(7). Until it is executed, a process can still be found to fail II 2.12.6(8)(a)."""
    process, table = state.get(PROCESSES, command.request), timetable(state.rulebook)
    times = rules(state).fx_integrity
    announced = table.calendar.adjust(table.day_of(time), "FOLLOWING")
    earliest = table.calendar.advance(announced, times.notice_days)
    day = command.day or earliest
    if process is None or process.stage in ("rejected", "executed"):
        yield refusal(CLAUSE, f"No request {command.request} is open.")
    elif not command.requirements_met:
        yield _reject(state, process, "II 2.12.6(7)", "The requirements are not met.")
    elif process.stage != "requested":
        yield refusal("II 2.12.6(7)", f"The request {command.request} has been announced.")
    elif day < earliest or not table.calendar.is_business_day(day):
        yield refusal("II 2.12.6(7)", f"The day must be a business day from {earliest} on.")
    else:
        state.put(PROCESSES, process.request, process.but(stage="announced", day=day))
        eve, name = table.calendar.advance(day, -1), process.request
        confirm_by = table.local(eve, times.confirm_by)
        yield FirstFxMipAnnouncement(contract=process.contract, day=day, confirm_by=confirm_by)
        yield Reminder(confirm_by, FxMipDue(request=name, step="confirmation"))
        second = table.local(eve, times.second_announcement)
        yield Reminder(second, FxMipDue(request=name, step="announcement"))
        attribution = table.local(day, times.attribution)
        yield Reminder(attribution, FxMipDue(request=name, step="attribution"))


def confirm(state: State, command: ConfirmFxMip, time: datetime) -> Outcomes:
    process = state.get(PROCESSES, command.request)
    if process is None or process.stage != "announced":
        yield refusal(CONFIRMATION, f"No request {command.request} awaits a confirmation.")
    elif command.contracts > (most := _still_held(state, process)):
        yield refusal(CONFIRMATION, f"At most {most:,} contracts can be confirmed.")
    else:
        confirmed = process.but(stage="confirmed", contracts=command.contracts)
        state.put(PROCESSES, process.request, confirmed)


def fall_due(state: State, due: FxMipDue, time: datetime) -> Outcomes:
    process = state.need(PROCESSES, due.request)
    assert process.day is not None
    if process.stage == "announced":
        yield _reject(state, process, CONFIRMATION, "It was not confirmed in time.")
    elif process.stage == "confirmed" and due.step == "announcement":
        yield SecondFxMipAnnouncement(
            contract=process.contract,
            day=process.day,
            side="sell" if process.side == "buy" else "buy",
            contracts=_still_held(state, process),
        )
    elif process.stage == "confirmed" and due.step == "attribution":
        yield from _execute(state, process)


def _execute(state: State, process: Process) -> Outcomes:
    contract, wanted, done = process.contract, _still_held(state, process), 0
    opposite = [each for each in state.scan(POSITIONS, contract) if each.side != process.side]
    # It follows from the closing positions, which nobody knows when the request is made.
    seed = digest("".join(each.model_dump_json() for each in (process, *opposite)).encode())
    for position, contracts in attribute(wanted, opposite, seed):
        done += contracts
        yield _terminate(state, contract, position, contracts, seed)
    if done:
        own = state.need(POSITIONS, (contract, process.account))
        yield _terminate(state, contract, own, done, seed)
    state.put(PROCESSES, process.request, process.but(stage="executed"))
    yield FxMipExecuted(
        contract=contract,
        request=process.request,
        contracts=done,
        unattributed=wanted - done,
        seed=seed,
    )


def _terminate(
    state: State, contract: str, position: FxPosition, contracts: int, seed: str
) -> FxContractsTerminated:
    key = contract, position.account
    if left := position.contracts - contracts:
        state.put(POSITIONS, key, position.model_copy(update={"contracts": left}))
    else:
        state.delete(POSITIONS, key)
    holder = position.model_dump(include={"account", "participant", "tier"})
    return FxContractsTerminated(contract=contract, contracts=contracts, seed=seed, **holder)


def _still_held(state: State, process: Process) -> int:
    held = state.get(POSITIONS, (process.contract, process.account))
    return min(process.contracts, held.contracts) if held and held.side == process.side else 0


def _reject(state: State, process: Process, clause: str, cause: str) -> FxMipRejected:
    state.put(PROCESSES, process.request, process.but(stage="rejected"))
    reason = Reason(clause=clause, message=cause)
    return FxMipRejected(contract=process.contract, request=process.request, reason=reason)
