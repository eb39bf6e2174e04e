"""Each member's stress loss over its margin, from which the default fund is sized."""

from datetime import datetime
from decimal import Decimal

from novare.conventions.money import NOTHING, round_amount
from novare.messages.default_fund import Stress
from novare.messages.default_orders import BookStressed, StressOrdered
from novare.risk.errors import CannotValueError
from novare.risk.exposure import Exposure
from novare.rulebook.default_management import DefaultRules
from novare.rulebook.margin_model import MARGIN_CURRENCY
from novare.runtime.state import State
from novare.runtime.worker import Outcomes
from novare_novation.book.margin import EXPOSURES, Risk, check
from novare_novation.book.register import ACCOUNTS, MEMBERS


def stress(state: State, order: StressOrdered, time: datetime) -> Outcomes:
    """No account's spare margin covers another's loss."""
    multiple = state.rulebook.table(DefaultRules).fund.stress_multiple
    margins = {each.member: NOTHING for each in state.scan(MEMBERS) if not each.terminated}
    losses = dict(margins)
    for account in state.scan(ACCOUNTS):
        if account.member not in margins:
            continue
        try:
            margin = check(state, account.account, Risk(), time).initial_margin
        except CannotValueError as error:
            return [BookStressed(members=(), failure=str(error))]
        profits = (state.get(EXPOSURES, account.account) or Exposure.NONE).profits
        worst = sum(max(0.0, -float(each.min())) for each in profits.values())
        margins[account.member] += margin
        loss = round_amount(multiple * Decimal(worst), MARGIN_CURRENCY)
        losses[account.member] += max(NOTHING, loss - margin)
    stresses = (
        Stress(member=m, initial_margin=margins[m], loss_over_margin=losses[m]) for m in margins
    )
    return [BookStressed(members=tuple(stresses))]
