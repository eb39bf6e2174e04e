"""What goes on in `novare up --demo` with no `--at`: trades, a margin call and buy-ins."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime, time
from decimal import Decimal

from novare.formats.trade_records import read_trade_record, write_trade_record
from novare.messages.auction_participants import AdmitParticipant, SettlementAccount
from novare.messages.auctions import SubmitOffer
from novare.messages.buy_ins import Security
from novare.messages.collateral import ConfirmSecuritiesDeposit, ListSecurity, PriceSecurities
from novare.messages.deliveries import ReportFailedDelivery
from novare.messages.envelope import Command
from novare.messages.margin import CallMargin
from novare.messages.members import OpenAccount
from novare.products.trade import Side
from novare.rulebook.loader import Rulebook
from novare.rulebook.timetable import Timetable, timetable
from novare_cli.traffic.documents import varied_records

SPEED = 10
_START = time(9, 0)
_STEP_SECONDS = 300
_BUY_IN_HOURS = range(9, 15)
_SHARE = Security(isin="DE0007164600", currency="EUR")
_BOND = "DE0001102580"


def first_morning(table: Timetable, now: datetime) -> datetime:
    return table.local(table.calendar.adjust(table.day_of(now), "FOLLOWING"), _START)


class DemoActivity:
    """One step every five minutes. Ids follow from the time, so a restart repeats nothing."""

    def __init__(self, members: Sequence[str], rulebook: Rulebook) -> None:
        self._members, self._rulebook = members, rulebook
        self._step: int | None = None
        self._hour: str | None = None
        self._account = f"{members[0]}-BONDS"

    def due(self, now: datetime) -> list[Command | bytes]:
        """Commands and trade records, each of which must be answered before the next."""
        table, step = timetable(self._rulebook), int(now.timestamp()) // _STEP_SECONDS
        local, is_first = now.astimezone(table.zone), self._step is None
        day = local.date()
        is_open = table.at("novation-opens", day) <= now < table.at("novation-closes", day)
        if step == self._step or not (is_open and table.calendar.is_business_day(day)):
            return []
        self._step = step
        inputs: list[Command | bytes] = [*self._set_up()] if is_first else []
        trades = varied_records(step, self._members, day, self._rulebook)
        inputs += (next(trades).fpml for _ in range(20 if is_first else 1))
        if is_first or (local.hour, local.minute // 5) == (_START.hour, 0):
            inputs += self._margin_call(day)
        # At the hour's first step, whenever that is: a slow machine leaves some out.
        if local.hour in _BUY_IN_HOURS and (hour := f"{local:%y%m%d%H}") != self._hour:
            self._hour = hour
            inputs += self._buy_in(f"DEMO-{hour}")
        return inputs

    def _set_up(self) -> Iterator[Command]:
        for number, name in enumerate(self._members, 7001):
            yield AdmitParticipant(
                id=f"demo-{name}-bidder",
                participant=name,
                capacity="clearing-member",
                agreement_signed=True,
                connected=True,
                accounts=(SettlementAccount(csd="CBF", account=str(number)),),
            )
        yield OpenAccount(
            id="demo-bonds", account=self._account, member=self._members[0], kind="own"
        )
        yield ListSecurity(id="demo-bond", isin=_BOND, currency="EUR", haircut=Decimal("0.02"))

    def _margin_call(self, day: date) -> Iterator[Command | bytes]:
        """A trade on an account whose only cover is a bond, which then loses nearly all value."""
        name, account = f"demo-{day}", self._account
        yield PriceSecurities(id=f"{name}-par", prices={_BOND: Decimal(1)})
        yield ConfirmSecuritiesDeposit(
            id=f"{name}-bonds", account=account, isin=_BOND, quantity=Decimal(40_000_000)
        )
        record = next(varied_records(day.toordinal(), self._members[:2], day, self._rulebook))
        trade = read_trade_record(record.fpml, self._rulebook)[0].trade
        assert trade is not None
        sides = (Side(party=self._members[0], account=account),)
        yield write_trade_record(trade.model_copy(update={"sides": sides}))
        yield PriceSecurities(id=f"{name}-fall", prices={_BOND: Decimal("0.00001")})
        yield CallMargin(id=f"{name}-call", account=account)

    def _buy_in(self, reference: str) -> Iterator[Command]:
        """The last member fails to deliver, and the two before it make offers."""
        yield ReportFailedDelivery(
            id=reference,
            reference=reference,
            seller=self._members[-1],
            security=_SHARE,
            quantity=Decimal(10_000),
            reference_price=Decimal(100),
        )
        for name, price in zip(self._members[-3:-1], ("101.20", "102.50"), strict=True):
            yield SubmitOffer(
                id=reference,
                participant=name,
                auction=f"buy-in-{reference}",
                price=Decimal(price),
                quantity=Decimal(6_000),
            )
