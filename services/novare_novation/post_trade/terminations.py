"""Early termination of a transaction with its corresponding one (VIII 2.8, 5.5.2)."""

from novare.conventions.values import Value
from novare.messages.book import ExtraAmount
from novare.messages.post_trade import Offered, TerminateEarly
from novare.products.classification import currency_of
from novare.products.parts import divided, notional_of
from novare.runtime.state import State, Table
from novare.runtime.worker import Outcomes
from novare_novation.book.rebooking import Rebooking
from novare_novation.book.transactions import POSITIONS, TRADES, Position, PositionKey, product_of
from novare_novation.post_trade.plans import Case, Plan, RefusedError, check_part, cited


class Remainders(Value):
    open: tuple[PositionKey, ...]


# By trade id: what a partial termination or an index event left, which can still be terminated.
REMAINDERS = Table("termination-remainders", Remainders)


def terminate(case: Case, request: TerminateEarly) -> Plan:
    state, source = case.state, case.source(request, "VIII 2.8(1)")
    position, product = case.position(source, request.transaction_id, "VIII 2.8(1)")
    clause = cited(product, "VIII 2.8", "VIII 5.5.2")
    notional = check_part(product, request.notional, cited(product, "VIII 2.8(1)", clause))
    if (key := corresponding(state, position)) is None:
        message = "It, or its corresponding transaction, has been netted, transferred or amended."
        raise RefusedError(cited(product, "VIII 2.8(5)(v)", "VIII 5.5.2(c)"), message)
    account = case.account(key[0], clause)
    if account.member == source.member:
        message = "Its corresponding transaction is not another member's."
        raise RefusedError(cited(product, "VIII 2.8(5)(i)", clause), message)
    both = position, case.position(account, key[1], clause)[0]
    if product_of(state, both[1]) != product:
        message = "An index event has so far amended only one of the trade's two transactions."
        raise RefusedError(cited(product, "VIII 2.8(5)(i)", clause), message)
    whole = notional_of(product)
    part = divided(product, (notional, whole - notional))[0] if notional and whole else product

    def stage(rebooking: Rebooking) -> None:
        price = rebooking.price(position, part)
        for each, amount in zip(both, (price, 0 - price), strict=True):
            settlement = ExtraAmount(
                currency=currency_of(product),
                amount=amount,
                clause=cited(product, "VIII 2.8(5)(ii)", clause),
                description="Cash settlement amount for an early termination",
            )
            rebooking.end_part(each, notional, [settlement])

    def then(rebooking: Rebooking) -> Outcomes:
        state.delete(REMAINDERS, position.trade_id)
        if rest := tuple(each.key for each in rebooking.booked):
            state.put(REMAINDERS, position.trade_id, Remainders(open=rest))
        return ()

    offered = Offered(
        change="ends", account=key[0], transaction_id=key[1], notional=notional_of(part)
    )
    return Plan(
        clause,
        (source.member, account.member),
        f"Early termination of the trade {position.trade_id}",
        both,
        {account.member: [offered]},
        stage,
        then=then,
    )


def keep_terminable(state: State, successor: Position, other: PositionKey | None) -> None:
    """VIII 2.8(5)(v) bars netted, transferred and split transactions, but no index event."""
    if other is not None:
        state.put(REMAINDERS, successor.trade_id, Remainders(open=(successor.key, other)))


def corresponding(state: State, position: Position) -> PositionKey | None:
    for pair in (state.get(REMAINDERS, position.trade_id), state.get(TRADES, position.trade_id)):
        if pair is not None and position.key in pair.open:
            others = (key for key in pair.open if key != position.key)
            return next((key for key in others if state.get(POSITIONS, key) is not None), None)
    return None
