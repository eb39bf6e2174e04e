"""The margin check (VIII 1.2.3(1)8): one addition and one partial sort for each account."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from functools import cached_property
from itertools import islice

from novare.conventions.money import NOTHING
from novare.conventions.values import Number, Value
from novare.messages.book import LossMeasured
from novare.messages.collateral import MarginCheck
from novare.risk.errors import CannotValueError
from novare.risk.exposure import Exposure
from novare.risk.margin import LARGEST_REQUIREMENT, initial_margin
from novare.risk.terms import Terms
from novare.risk.valuation import Valuation
from novare.rulebook.timetable import timetable
from novare.runtime.counters import next_number
from novare.runtime.editions import edition_of_dates
from novare.runtime.snapshots import IN_EFFECT
from novare.runtime.state import State, Table
from novare.runtime.worker import Outcomes, Reminder
from novare_novation.book.arrears import with_arrears
from novare_novation.book.cover import cover, revalue_cover
from novare_novation.book.market import RevalueAccount, valuation
from novare_novation.book.register import ACCOUNTS
from novare_novation.book.transactions import POSITIONS
from novare_novation.window import OPENS

CLAUSE = "VIII 1.2.3(1)8"
_FEW_RECORDS = 16
STEP_RECORDS = 5000
# A message holds numbers below 10**18, and sums of these must still fit one.
_LARGEST_TRADE_VALUE = 10**14


class Unsettled(Value):
    """The EUR value of the trades novated on `day`. From next morning, arrears take over."""

    day: date
    value: Number


class Measured(Value):
    """The unsettled loss as margin-call last found it, and the day's trades that it includes."""

    loss: Number
    with_trades: Unsettled


class Resolved(Value):
    """The edition of the dates in all accounts' terms. None if there may be several."""

    edition: str | None


# A trade appends its terms, and a new snapshot adds them up: the cost of a trade stays its own.
TERMS = Table("account-terms", Terms, ordered=True)
RESOLVED = Table("account-terms-edition", Resolved)
EXPOSURES = Table("account-exposures", Exposure)
UNSETTLED = Table("account-unsettled", Unsettled)
MEASURED = Table("account-measured-loss", Measured)


@dataclass(frozen=True)
class Risk:
    """What trades add to an account: their exposure, and their value in EUR."""

    exposure: Exposure = field(default_factory=lambda: Exposure.NONE)
    value: Decimal = NOTHING

    def __add__(self, other: "Risk") -> "Risk":
        return Risk(self.exposure + other.exposure, self.value + other.value)

    def __neg__(self) -> "Risk":
        return self._opposite

    @cached_property
    def _opposite(self) -> "Risk":
        return Risk(-self.exposure, -self.value)

    def adds_to(self, other: "Risk") -> bool:
        return self.exposure.snapshot_id in (None, other.exposure.snapshot_id)

    def is_current(self, state: State) -> bool:
        return self.exposure.snapshot_id in (None, state.need(IN_EFFECT).snapshot)

    def to_bytes(self) -> bytes:
        return f"{self.value:f} ".encode() + self.exposure.to_bytes()

    @classmethod
    def from_bytes(cls, content: bytes) -> "Risk":
        value, _, exposure = content.partition(b" ")
        return cls(Exposure.from_bytes(exposure), Decimal(value.decode()))


# What a move that has been decided has yet to book. It lapses with its snapshot.
PROMISED = Table("promised-risks", Risk)


def risk_of(market: Valuation, terms: Terms) -> Risk:
    exposure = market.exposure(terms)
    values = (market.in_euros(value, currency) for currency, value in exposure.values.items())
    value = sum(values, NOTHING)
    if max(map(abs, (value, *exposure.values.values()))) >= _LARGEST_TRADE_VALUE:
        raise CannotValueError("Its value is too large.")
    return Risk(exposure, value)


def check(
    state: State, account: str, added: Risk, time: datetime, added_cover: Decimal = NOTHING
) -> MarginCheck:
    """The account as it would stand. Raises `CannotValueError` if its trades cannot be valued."""
    if (promised := state.get(PROMISED, account)) and promised.is_current(state):
        added += promised
    margin = initial_margin(_exposure(state, account, time) + added.exposure, state.rulebook)
    loss = _loss(state, account, added.value, time)
    if margin.total + loss >= LARGEST_REQUIREMENT:
        raise CannotValueError(f"The margin requirement of the account {account} is too large.")
    held = cover(state, account) + added_cover
    return MarginCheck(
        member=state.need(ACCOUNTS, account).member,
        account=account,
        snapshot=margin.snapshot_id,
        initial_margin=margin.total,
        unsettled_loss=loss,
        cover=held,
        shortfall=max(NOTHING, margin.total + loss - held),
    )


def add_risk(state: State, account: str, terms: Terms, added: Risk, time: datetime) -> None:
    """For an account whose check has just been made."""
    state.put(EXPOSURES, account, _exposure(state, account, time) + added.exposure)
    _append(state, account, terms)
    _add_unsettled(state, account, added.value, time)


def add_unvalued(state: State, account: str, terms: Terms, value: Decimal, time: datetime) -> None:
    """Needs no market: the account is valued afresh when it is next checked."""
    _append(state, account, terms)
    state.put(EXPOSURES, account, Exposure.NONE)
    _add_unsettled(state, account, value, time)


def replace_terms(state: State, account: str, pages: Sequence[Terms]) -> None:
    list(state.drain(TERMS, account))
    for page in pages:
        _append(state, account, page)
    if pages:
        state.put(EXPOSURES, account, Exposure.NONE)
    else:
        state.delete(EXPOSURES, account)


def _append(state: State, account: str, terms: Terms) -> None:
    note_edition(state)
    state.put(TERMS, (account, next_number(state, "terms")), terms)


def note_edition(state: State) -> None:
    """For whoever stores terms that have just been resolved."""
    held, now = state.get(RESOLVED), edition_of_dates(state.rulebook)
    if held is None or held.edition not in (now, None):
        is_first = held is None and not any(state.scan(POSITIONS))
        state.put(RESOLVED, (), Resolved(edition=now if is_first else None))


def take_measure(state: State, measured: LossMeasured, time: datetime) -> Outcomes:
    with_trades = _unsettled(state, measured.account, time)
    state.put(MEASURED, measured.account, Measured(loss=measured.loss, with_trades=with_trades))
    return ()


def revalue(state: State, order: RevalueAccount, time: datetime) -> Outcomes:
    # Whoever next needs an account that cannot be valued is told the cause.
    with suppress(CannotValueError):
        if add_up_some(state, order.account, valuation(state, time)):
            return [Reminder(time, order)]
        _exposure(state, order.account, time)
    return revalue_cover(state, state.need(ACCOUNTS, order.account), time)


def add_up_some(state: State, account: str, market: Valuation | None = None) -> bool:
    """Whether there may be more. Terms that are in few records already are not written again."""
    if not any(True for _ in islice(state.scan(TERMS, account), _FEW_RECORDS, None)):
        return False
    parts = list(islice(state.drain(TERMS, account), STEP_RECORDS))
    for page in (_unpaid(parts, market) if market else Terms.merged(parts)).pages():
        state.put(TERMS, (account, next_number(state, "terms")), page)
    return len(parts) == STEP_RECORDS


def _unpaid(parts: Iterable[Terms], market: Valuation) -> Terms:
    return Terms.merged(parts).after(market.day, market.snapshot.determinations.by_valuation)


def _exposure(state: State, account: str, time: datetime) -> Exposure:
    stored = state.get(EXPOSURES, account)
    if stored is None:
        return Exposure.NONE
    market = valuation(state, time)
    if stored.snapshot_id == market.snapshot.id:
        return stored
    add_up_some(state, account, market)
    terms = _unpaid(state.scan(TERMS, account), market)
    if not len(terms):
        list(state.drain(TERMS, account))
        state.delete(EXPOSURES, account)
        return Exposure.NONE
    try:
        exposure = market.exposure(terms)
    except CannotValueError as error:
        raise CannotValueError(f"The account {account}: {error}") from None
    state.put(EXPOSURES, account, exposure)
    return exposure


def _loss(state: State, account: str, added: Decimal, time: datetime) -> Decimal:
    """Of the day's trades, of market moves and of days that wait to be valued, and arrears."""
    trades, other = _unsettled(state, account, time), NOTHING
    if (measured := state.get(MEASURED, account)) is not None:
        included = measured.with_trades
        other = max(NOTHING, measured.loss + (included.value if included.day == trades.day else 0))
    return with_arrears(state, account, max(NOTHING, other - trades.value - added), time)


def _unsettled(state: State, account: str, time: datetime) -> Unsettled:
    day = timetable(state.rulebook).last_day(OPENS, time)
    stored = state.get(UNSETTLED, account)
    return stored if stored is not None and stored.day == day else Unsettled(day=day, value=NOTHING)


def _add_unsettled(state: State, account: str, value: Decimal, time: datetime) -> None:
    before = _unsettled(state, account, time)
    state.put(UNSETTLED, account, before.model_copy(update={"value": before.value + value}))
