"""Says when a defaulter's account has had its last end of day."""

from datetime import datetime

from novare.messages.default_orders import AccountSettledUp, SettleUpAccount
from novare.runtime.state import State, Table
from novare.runtime.worker import Outcomes
from novare_margin_call.accounts.records import PORTFOLIOS

AWAITED = Table("settling-up", SettleUpAccount)


def settle_up(state: State, order: SettleUpAccount, time: datetime) -> Outcomes:
    state.put(AWAITED, order.account, order)
    return report_if_settled(state, order.account)


def report_if_settled(state: State, account: str) -> Outcomes:
    order = state.get(AWAITED, account)
    if order is not None and not any(state.scan(PORTFOLIOS, account)):
        state.delete(AWAITED, account)
        yield AccountSettledUp(defaulter=order.member, account=account)
