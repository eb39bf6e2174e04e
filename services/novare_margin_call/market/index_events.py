"""The clearing house's decisions about indices, discounting and currencies."""

from datetime import date, datetime, timedelta
from decimal import Decimal

from novare.conventions.tenors import add_tenor
from novare.messages.envelope import refusal
from novare.messages.index_events import (
    AmendTransactions,
    AnnounceIndexConversion,
    DeclareCurrencySuccession,
    DeclareIndexCessation,
    DeclareNonPublication,
    IndexDecision,
    IndexEventAnnounced,
    RebaseIndex,
    Successor,
    SwitchDiscounting,
)
from novare.messages.market import FixingsAdded
from novare.products.amendments import (
    Rebasing,
    rebased_level,
)
from novare.rulebook.calendars import calendar
from novare.rulebook.currencies import Currencies
from novare.rulebook.index_events import IndexEventRules
from novare.rulebook.indices import Index, split_name
from novare.rulebook.timetable import timetable
from novare.runtime.state import State
from novare.runtime.worker import Outcomes
from novare_margin_call.market.applicable import discount_curve
from novare_margin_call.market.decisions import (
    CESSATIONS,
    DUE,
    MENDS,
    SUBSTITUTES,
    SWITCHES,
    Cessation,
    Due,
    Substitute,
)
from novare_margin_call.market.due_decisions import carry_out_due, last_level, remaining_tenors
from novare_margin_call.market.measures import measure_of
from novare_margin_call.market.publishing import republish
from novare_margin_call.market.store import SERIES, fixings_of, put_rows, quoted_curves
from novare_margin_call.market.successors import index_of

_FALLBACK_CLAUSES = {"isda": "(3)(a)", "designated": "(3)(b)", "clearing_house": "(3)(c)"}
_SILENCE = timedelta(weeks=1)
_LEVELS = (Decimal("0.001"), Decimal(1_000_000))


def declare_non_publication(
    state: State, command: DeclareNonPublication, time: datetime
) -> Outcomes:
    """VIII 1.8.3."""
    name, day, level = command.index, command.day, command.recommended
    if fault := _name_fault(state, name) or _non_publication_fault(state, command, time):
        yield refusal("VIII 1.8.3(1)", fault)
        return
    is_overnight = index_of(state.rulebook, name)[0].kind == "overnight"
    measure = measure_of(state.rulebook, "fixings", name)
    clause = "VIII 1.8.3(2)" + ("(a)" if is_overnight else "(b)(iii)" if level is None else "(b)")
    if level is not None and is_overnight:
        yield refusal(clause, "A compounded rate takes its last level, and no recommended one.")
    elif level is not None and measure.is_impossible(level):
        yield refusal(clause, f"{measure.shown(level)} is no possible level. Rates are fractions.")
    elif level is None and (level := last_level(state, name, day)) is None:
        yield refusal(clause, f"No level of {name} before {day} is held.")
    else:
        state.put(SUBSTITUTES, (name, day), Substitute(index=name, day=day, level=level))
        yield _announced(command, clause, f"{name} is {measure.shown(level)} for {day}.")
        yield FixingsAdded(name=name, values={day: level})
        yield from republish(state, time)


def _non_publication_fault(
    state: State, command: DeclareNonPublication, time: datetime
) -> str | None:
    name, day = command.index, command.day
    index, ceased = index_of(state.rulebook, name)[0], state.get(CESSATIONS, name)
    days = calendar(state.rulebook, (index.centre,))
    if day > timetable(state.rulebook).day_of(time):
        return f"{day} is still to come."
    if day.day != 1 if index.kind == "inflation" else not days.is_business_day(day):
        return f"No level of {name} is due for {day}."
    if ceased is not None and day >= ceased.first_day:
        return f"{name} ceased on {ceased.first_day}."
    if fixings_of(state, name, day, day) or state.get(SUBSTITUTES, (name, day)):
        return f"{name} has a level for {day}."
    return None


def declare_cessation(state: State, command: DeclareIndexCessation, time: datetime) -> Outcomes:
    """VIII 1.8.2."""
    name, first_day, table = command.index, command.effective_date, timetable(state.rulebook)
    if fault := _name_fault(state, name) or _cessation_fault(state, command, table.day_of(time)):
        yield refusal("VIII 1.8.2(1)", fault)
        return
    given = ((getattr(command.fallbacks, key), at) for key, at in _FALLBACK_CLAUSES.items())
    successor, paragraph = next((each for each in given if each[0]), (None, "(4)"))
    tenors: tuple[str, ...] = ()
    if command.fallbacks.interpolation:
        successor, paragraph, tenors = None, "(8)", _tenors_around(state, name, first_day)
        fault = None if tenors else f"{name} has no shorter and longer tenor with fixings."
        effect = f"it is interpolated between {' and '.join(tenors)}"
    elif successor is not None:
        fault = _successor_fault(state, name, successor)
        fault = fault or _link_fault(state, name, successor.index, first_day)
        effect = f"it is {_described(successor)}"
    else:
        fault = None if fixings_of(state, name, date.min, first_day) else "No level is held."
        effect = "it has no successor, and its transactions are settled in cash"
    clause = f"VIII 1.8.2{paragraph}"
    if fault:
        yield refusal(clause, fault)
        return
    is_term = index_of(state.rulebook, name)[0].kind == "term"
    if command.fallbacks.stub_interpolation and not is_term:
        yield refusal("VIII 1.8.2(9)", f"{name} is not a term rate, so no stub is interpolated.")
        return
    if command.spread_to_fixed_leg and not (is_term and successor and successor.spread):
        yield refusal("VIII 1.8.2(7)(i)", "It needs a term rate whose successor has a spread.")
        return
    ceased = Cessation(
        number=len(list(state.scan(CESSATIONS))),
        index=name,
        first_day=first_day,
        successor=successor,
        interpolated=tenors,
        clause=clause,
    )
    state.put(CESSATIONS, name, ceased)
    eve = table.calendar.advance(first_day, -1)
    state.put(DUE, (name, command.type), Due(day=eve, decision=command))
    yield _announced(command, clause, f"{name} ceases. From {first_day} {effect}.")
    yield from carry_out_due(state, time)


def _cessation_fault(state: State, command: DeclareIndexCessation, today: date) -> str | None:
    name, first_day = command.index, command.effective_date
    currency = index_of(state.rulebook, name)[0].currency
    if (ceased := state.get(CESSATIONS, name)) is not None:
        return f"The cessation of {name} on {ceased.first_day} has been declared."
    if command.ground == "c" and fixings_of(state, name, today - _SILENCE + timedelta(1), today):
        return f"Under (c) no level may have been provided for a week, and {name} has one."
    if discount_curve(state, currency, max(today, first_day - timedelta(1))) == name:
        return f"{currency} is discounted on {name}. Switch that first, for an earlier day."
    return None


def _link_fault(state: State, name: str, successor: str, first_day: date) -> str | None:
    """A cessation is for good, so an inflation index must not be left without levels."""
    if index_of(state.rulebook, name)[0].kind != "inflation":
        return None
    last = first_day - timedelta(1)
    own, theirs = (fixings_of(state, each, date.min, last) for each in (name, successor))
    if own.keys().isdisjoint(theirs):
        return f"{name} and {successor} have no level for the same month before {first_day}."
    return None


def _tenors_around(state: State, name: str, day: date) -> tuple[str, ...]:
    if (own := index_of(state.rulebook, name)[1]) is None:
        return ()
    ends = {add_tenor(day, tenor): tenor for tenor in remaining_tenors(state, name)}
    shorter = [end for end in ends if end < add_tenor(day, own)]
    longer = [end for end in ends if end > add_tenor(day, own)]
    return (ends[max(shorter)], ends[min(longer)]) if shorter and longer else ()


def announce_conversion(state: State, command: AnnounceIndexConversion, time: datetime) -> Outcomes:
    """VIII 1.8.4(1)."""
    name, day, table = command.index, command.effective_date, timetable(state.rulebook)
    notice = state.rulebook.table(IndexEventRules).conversion_notice_days
    earliest = table.calendar.advance(table.day_of(time), notice)
    earlier = state.get(DUE, (name, command.type))
    if earlier is not None and getattr(earlier.decision, "successor", None) == command.successor:
        earliest = earlier.day
    fault = _name_fault(state, name) or _successor_fault(state, name, command.successor)
    if not fault and index_of(state.rulebook, name)[0].kind == "inflation":
        fault = "An inflation index is not converted: declare its cessation, with the successor."
    if not fault and (day < earliest or not table.calendar.is_business_day(day)):
        fault = f"The effective date must be a Business Day, and {earliest} or later."
    if fault:
        yield refusal("VIII 1.8.4(1)", fault)
        return
    state.put(DUE, (name, command.type), Due(day=day, decision=command))
    effect = f"On {day} transactions move from {name} to {_described(command.successor)}."
    yield _announced(command, "VIII 1.8.4(1)", effect)


def rebase(state: State, command: RebaseIndex, time: datetime) -> Outcomes:
    """VIII 1.8.1(3)."""
    name, clause = command.index, "VIII 1.8.1(3)"
    series = state.get(SERIES, ("fixings", name))
    if _name_fault(state, name) or index_of(state.rulebook, name)[0].kind != "inflation":
        yield refusal(clause, f"{name} is not the name of an inflation index.")
        return
    levels = fixings_of(state, name, date.min, date.max)
    scaled = {day: (rebased_level(level, command.factor),) for day, level in levels.items()}
    if series is None or not all(_LEVELS[0] < row[0] < _LEVELS[1] for row in scaled.values()):
        yield refusal(clause, f"{name} has no levels, or would have one out of all proportion.")
        return
    put_rows(state, series, scaled, synthetic=False)
    for each in state.scan(SUBSTITUTES, name):
        level = rebased_level(each.level, command.factor)
        state.put(SUBSTITUTES, (name, each.day), each.model_copy(update={"level": level}))
    for mend in state.scan(MENDS):
        if (made := mend.correction).name == name:
            made = made.model_copy(update={"was": rebased_level(made.was, command.factor)})
            state.put(MENDS, made.number, mend.model_copy(update={"correction": made}))
    yield _announced(command, clause, f"Every level of {name} is multiplied by {command.factor:f}.")
    yield from republish(state, time)
    rebasing = Rebasing(index=name, factor=command.factor)
    yield AmendTransactions(amendment=rebasing, clause=clause, cash="none")


def switch_discounting(state: State, command: SwitchDiscounting, time: datetime) -> Outcomes:
    """VIII 2.1.6(2)."""
    name, currency, day = command.index, command.currency, command.effective_date
    table, clause = timetable(state.rulebook), "VIII 2.1.6(2)"
    today = table.day_of(time)
    index = None if _name_fault(state, name) else index_of(state.rulebook, name)[0]
    if index is None or (index.kind, index.currency) != ("overnight", currency):
        yield refusal(clause, f"{name} is not the name of an overnight rate in {currency}.")
    elif name not in quoted_curves(state) or state.get(CESSATIONS, name) is not None:
        yield refusal(clause, f"{name} has no quotes in the snapshot in effect, or is to cease.")
    elif day <= today or not table.calendar.is_business_day(day):
        yield refusal(clause, f"The effective date must be a Business Day after {today}.")
    elif (old := discount_curve(state, currency, today)) == name:
        yield refusal(clause, f"{currency} is discounted on {name} already.")
    elif (ceased := state.get(CESSATIONS, old or "")) is not None and day >= ceased.first_day:
        yield refusal(clause, f"{old} ceases on {ceased.first_day}. The switch must come before.")
    else:
        for each in state.scan(SWITCHES, currency):
            if each.effective_date > today:
                state.delete(SWITCHES, (currency, each.effective_date))
        state.put(SWITCHES, (currency, day), command)
        cash = "with" if command.compensated else "without"
        effect = f"From {day} {currency} is discounted on {name}, {cash} cash compensation."
        yield _announced(command, clause, effect)


def declare_succession(
    state: State, command: DeclareCurrencySuccession, time: datetime
) -> Outcomes:
    """VIII 1.11."""
    table, old, new = timetable(state.rulebook), command.currency, command.successor
    day = table.calendar.advance(command.effective_date, -1)
    if fault := _succession_fault(state, command):
        yield refusal("VIII 1.11", fault)
        return
    state.put(DUE, (old, command.type), Due(day=day, decision=command))
    effect = f"From {command.effective_date}, {old} {command.ratio:f} is {new} 1."
    yield _announced(command, "VIII 1.11", effect)
    yield from carry_out_due(state, time)


def _succession_fault(state: State, command: DeclareCurrencySuccession) -> str | None:
    old, new = command.currency, command.successor
    if old == new or not {old, new} <= state.rulebook.table(Currencies).currencies.keys():
        return "Both must be cleared currencies, and not the same."
    if old in ("EUR", "USD"):
        return f"Margin or NDFs rest on {old}, whose succession is a Special Event."
    for name, successor in command.indices.items():
        if fault := _name_fault(state, name) or _successor_fault(state, name, successor, new):
            return fault
        index = index_of(state.rulebook, name)[0]
        if index.currency != old or index.kind == "inflation":
            return f"{name} is not an interest rate in {old}."
    for name in sorted(quoted_curves(state) - command.indices.keys()):
        found = split_name(state.rulebook, name)
        if found is not None and found[0].currency == old and found[0].labels:
            return f"{name} needs a successor in {new}."
    return None


def _name_fault(state: State, name: str) -> str | None:
    index, tenor = split_name(state.rulebook, name) or (None, None)
    if index is None or name != index.short_name(tenor) or (index.kind == "term") != bool(tenor):
        return f"{name} is not a name under which fixings are loaded, such as EUR-EURIBOR-6M."
    return None


def _successor_fault(
    state: State, name: str, successor: Successor, currency: str | None = None
) -> str | None:
    if fault := _name_fault(state, successor.index):
        return fault
    old, new = (index_of(state.rulebook, each)[0] for each in (name, successor.index))
    if successor.index == name or state.get(CESSATIONS, successor.index) is not None:
        return f"{successor.index} is to cease itself."
    if new.currency != (currency or old.currency) or not _can_follow(old, new):
        return f"{successor.index} is of another currency or kind, and cannot follow {name}."
    if new.kind == "inflation" and successor.spread:
        return "An inflation index has no spread."
    if successor.index not in quoted_curves(state):
        return f"{successor.index} has no quotes in the snapshot in effect."
    return None


def _can_follow(old: Index, new: Index) -> bool:
    return old.kind == new.kind or (old.kind, new.kind) == ("term", "overnight")


def _described(successor: Successor) -> str:
    spread = f" with a spread of {successor.spread.scaleb(2).normalize():f}%"
    return successor.index + (spread if successor.spread else "")


def _announced(decision: IndexDecision, clause: str, effect: str) -> IndexEventAnnounced:
    return IndexEventAnnounced(decision=decision, clause=clause, effect=effect)
