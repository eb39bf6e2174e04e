"""Elections of settlement to market (VIII 2.1.4, 5.1.4)."""

from datetime import date, datetime

from novare.messages.book import SettlementToMarketElected
from novare.messages.envelope import refusal
from novare.messages.margin import ElectSettlementToMarket
from novare.products.forwards import Ndf
from novare.products.trade import Product
from novare.rulebook.end_of_day import END_OF_DAY
from novare.rulebook.margin_model import LiquidationGroup
from novare.rulebook.timetable import timetable
from novare.runtime.state import State, Table
from novare.runtime.worker import Outcomes
from novare_novation.book.register import ACCOUNTS, MEMBERS, PARTIES

# By account and group.
ELECTIONS = Table("stm-elections", SettlementToMarketElected)


def elect(state: State, command: ElectSettlementToMarket, time: datetime) -> Outcomes:
    clause = "VIII 5.1.4(1)" if command.group == "ndf" else "VIII 2.1.4(1)"
    key = command.account, command.group
    first = timetable(state.rulebook).next_day(END_OF_DAY, time)
    if state.get(ACCOUNTS, command.account) is None:
        yield refusal("VIII 1.3", f"There is no account {command.account}.")
    elif (earlier := state.get(ELECTIONS, key)) is not None:
        yield refusal(clause, f"An election was made already, from {earlier.effective_date}.")
    elif command.effective_date < first:
        yield refusal(clause, f"An election can take effect on {first} at the earliest.")
    else:
        elected = SettlementToMarketElected(
            account=command.account, group=command.group, effective_date=command.effective_date
        )
        state.put(ELECTIONS, key, elected)
        yield elected


def is_stm(state: State, account: str, product: Product, day: date) -> bool:
    return settles_to_market(state, account, "ndf" if isinstance(product, Ndf) else "rates", day)


def settles_to_market(state: State, account: str, group: LiquidationGroup, day: date) -> bool:
    """VIII 2.1.4(1): the rates of a U.S. member are settled to market without an election."""
    member = state.need(MEMBERS, state.need(ACCOUNTS, account).member)
    if group == "rates" and (member.kind == "fcm" or state.need(PARTIES, member.member).us_person):
        return True
    elected = state.get(ELECTIONS, (account, group))
    return elected is not None and elected.effective_date <= day
