"""What an account must cover now (VIII 2.1.7(2), 5.1.7(1)), and how much of it is lacking."""

from datetime import datetime
from decimal import Decimal

from novare.conventions.money import NOTHING
from novare.messages.margin import Requirement
from novare.risk.errors import CannotValueError
from novare.risk.exposure import Exposure
from novare.risk.margin import LARGEST_REQUIREMENT, initial_margin
from novare.risk.terms import Terms
from novare.risk.valuation import Valuation
from novare.rulebook.end_of_day import END_OF_DAY, instructed_before
from novare.rulebook.timetable import timetable
from novare.runtime.state import State
from novare_margin_call.accounts.market import margin_inputs, margin_market
from novare_margin_call.accounts.records import PORTFOLIOS, TERMS, Account, Portfolio
from novare_margin_call.accounts.transactions import add_up_terms


def requirement(
    state: State, account: Account, called: Decimal, time: datetime, *, just_settled: bool
) -> Requirement:
    """Raises `CannotValueError`. What has been instructed is owed anyway, and is not counted."""
    snapshot, exposure, unsettled = None, Exposure.NONE, NOTHING
    closed = timetable(state.rulebook).last_day(END_OF_DAY, time)
    for portfolio in list(state.scan(PORTFOLIOS, account.account)):
        snapshot, market = margin_market(state, time)
        its = _exposure(state, portfolio, market)
        exposure += its
        gain = its.values.get(portfolio.currency, NOTHING) - portfolio.settled
        # The sum of rounded prices is some cents off the rounded sum, which is no loss.
        if not just_settled or portfolio.day <= closed:
            unsettled += market.in_euros(gain, portfolio.currency)
    margin, loss = initial_margin(exposure, state.rulebook).total, max(NOTHING, -unsettled)
    if margin + loss >= LARGEST_REQUIREMENT:
        raise CannotValueError("The margin requirement is too large: check the market data.")
    return Requirement(
        snapshot=snapshot,
        initial_margin=margin,
        unsettled_loss=loss,
        cover=account.cover,
        called=called,
        shortfall=max(NOTHING, margin + loss - account.cover - called),
    )


def _exposure(state: State, portfolio: Portfolio, market: Valuation) -> Exposure:
    """Of the payments that are not yet instructed. A day's checks share it while nothing moves."""
    rulebook, key = state.rulebook, (portfolio.account, portfolio.currency)
    instructed = instructed_before(rulebook, portfolio.currency, portfolio.day)

    def unpaid(terms: Terms) -> Terms:
        return terms.after(instructed, market.snapshot.determinations.by_valuation)

    if portfolio.merged != portfolio.entries:
        add_up_terms(state, portfolio, unpaid)
    return state.derived(
        f"exposure of {key}",
        (margin_inputs(state), portfolio.day, state.need(PORTFOLIOS, key).entries),
        lambda: market.exposure(unpaid(Terms.merged(state.scan(TERMS, key))), instructed),
    )
