"""What a late or corrected rate adds to payments that have been made (VIII 1.8.1(2), 5.2.5(2))."""

from collections.abc import Generator, Iterator
from datetime import date, timedelta
from decimal import Decimal
from itertools import islice

from novare.conventions.values import BadInputError, Value
from novare.messages.book import ExtraAmount
from novare.messages.margin import AccountNotValued
from novare.products.amounts import Payment, payments
from novare.products.classification import currency_of
from novare.products.floating_rates import FixingsByName
from novare.products.forwards import Ndf
from novare.products.resolution import resolve
from novare.products.resolved import Resolved, ResolvedNdf
from novare.products.settlement_rates import ndf_payments
from novare.risk.determinations import Determinations
from novare.risk.errors import CannotValueError
from novare.rulebook.end_of_day import last_instructed
from novare.rulebook.loader import Rulebook
from novare.rulebook.ndf_events import NdfEventRules
from novare.rulebook.ndf_templates import pair_name
from novare.runtime.snapshots import IN_EFFECT, stored_snapshot
from novare.runtime.state import State, Table
from novare_margin_call.accounts.payment_dates import instalments_due
from novare_margin_call.accounts.records import ACCOUNTS, Extra, Mark, Transaction
from novare_margin_call.accounts.transactions import add_extra

CORRECTION = "VIII 1.8.1(2)"
# A message holds numbers below 10**18, and an account's totals must still fit one.
_LARGEST_AMOUNT = 10**14
STEP_TRANSACTIONS = 1000
MaturedKey = tuple[date, str, str]


class Matured(Value):
    """A transaction that has matured or ended, kept a while in case a rate of it is corrected."""

    day: date
    account: str
    held: Transaction
    mark: Mark

    @property
    def key(self) -> MaturedKey:
        return self.day, self.account, self.held.transaction_id


MATURED = Table("matured-transactions", Matured, ordered=True)


def keep_matured(state: State, matured: Matured) -> None:
    state.put(MATURED, matured.key, matured)


def may_be_corrected(held: Transaction, mark: Mark) -> bool:
    """Whether an ended transaction had days of its own to pay for. No successor answers for them.

    An ended NDF is not kept: its settlement, and any change to that, is its successor's.
    """
    since = held.owed_after
    return not isinstance(held.terms, Ndf) and since is not None and since < mark.instructed_until


def bounded(amount: Decimal) -> Decimal:
    if abs(amount) >= _LARGEST_AMOUNT:
        raise CannotValueError(f"An amount comes to {amount:.2E}: check the quotes and fixings.")
    return amount


def received(payment: Payment, party: str) -> Decimal:
    assert payment.amount is not None
    return payment.amount if payment.receiver == party else 0 - payment.amount


def corrected_payments(
    resolved: Resolved,
    held: Transaction,
    mark: Mark,
    fixings: FixingsByName,
    determined: Determinations,
    rulebook: Rulebook,
) -> Iterator[tuple[Decimal, str]]:
    """For each payment made before the corrections that are new to it: the difference, and why."""
    unseen = [each for each in determined.corrections if each.number > mark.corrections]
    if not unseen or held.owed_after is None or isinstance(resolved, ResolvedNdf):
        return
    before = {**fixings, **{each.name: dict(fixings.get(each.name, {})) for each in unseen}}
    for each in reversed(unseen):
        before[each.name] = {**before[each.name], each.day: each.was}
    since, until = held.owed_after + timedelta(1), mark.instructed_until
    paid, due = (
        payments(resolved, f, rulebook, since=since, until=until) for f in (before, fixings)
    )
    for was, now in zip(paid, due, strict=True):
        if was.amount != now.amount and None not in (was.amount, now.amount):
            difference = received(now, held.party) - received(was, held.party)
            yield bounded(difference), f"Leg {now.leg}, paid on {now.payment_date}"


def restate_matured(
    state: State, day: date, after: MaturedKey | None
) -> Generator[AccountNotValued, None, MaturedKey | None]:
    """One step at the close of the book, when every shard has the same snapshot.

    Gives the key after which the next step goes on, if one is needed.
    """
    oldest = day - timedelta(state.rulebook.table(NdfEventRules).kept_days)
    found = list(islice(state.scan(MATURED, after=after), STEP_TRANSACTIONS))
    latest = state.get(IN_EFFECT)
    snapshot = stored_snapshot(state, latest.snapshot) if found and latest else None
    for each in found:
        if each.day < oldest:
            state.delete(MATURED, each.key)
            continue
        if snapshot is None or not (
            snapshot.determinations.settlement_rates or snapshot.determinations.corrections
        ):
            return None
        try:
            _restate(state, each, snapshot.fixings, snapshot.determinations, day)
        except BadInputError as error:
            yield AccountNotValued(
                member=state.need(ACCOUNTS, each.account).member,
                account=each.account,
                business_day=day,
                currency=currency_of(each.held.terms),
                missing=f"{each.held.trade_id} is not restated. {error}",
                carried=True,
            )
    return found[-1].key if len(found) == STEP_TRANSACTIONS else None


def _restate(
    state: State, matured: Matured, fixings: FixingsByName, determined: Determinations, day: date
) -> None:
    held, mark, rulebook = matured.held, matured.mark, state.rulebook
    terms, currency = held.terms, currency_of(held.terms)
    if isinstance(terms, Ndf):
        pair = pair_name(currency, terms.reference_currency)
        if (rate := determined.by_valuation.get((pair, terms.valuation_date))) is None:
            return
        resolved, until = resolve(terms, rulebook), last_instructed(rulebook, currency, day)
        assert isinstance(resolved, ResolvedNdf)
        owed, paid = instalments_due(ndf_payments(resolved, rate, day, rulebook), mark, until)
        amounts = [
            (
                bounded(received(due, held.party)),
                f"Due on {due.payment_date}{due.detail}",
                due.clause,
            )
            for due in owed
            if due.amount is not None
        ]
        instructed = {"instructed_until": until, "ndf_paid": paid}
        moved = mark.model_copy(update=instructed) if amounts else mark
    elif determined.last_correction > mark.corrections:
        found = corrected_payments(
            resolve(terms, rulebook), held, mark, fixings, determined, rulebook
        )
        amounts = [(amount, why, CORRECTION) for amount, why in found]
        moved = mark.model_copy(update={"corrections": determined.last_correction})
    else:
        return
    for amount, why, clause in amounts:
        extra = ExtraAmount(currency=currency, amount=amount, clause=clause, description=why)
        about = {"transaction_id": held.transaction_id, "trade_id": held.trade_id}
        add_extra(state, matured.account, day, Extra(**about, due=extra))
    if moved != mark:
        keep_matured(state, matured.model_copy(update={"mark": moved}))
