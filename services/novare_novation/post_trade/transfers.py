"""Transfers, splits and conversions of one transaction (VIII 2.7.1 to 2.7.4, 5.4, 5.5.1)."""

from decimal import Decimal

from novare.messages.book import ExtraAmount
from novare.messages.post_trade import (
    ConvertTransaction,
    Offered,
    SplitTransaction,
    TransferTransaction,
)
from novare.products.classification import currency_of
from novare.products.parts import divided, is_divisible, notional_of
from novare.products.trade import Product
from novare_novation.book.licences import uncovered
from novare_novation.book.rebooking import Rebooking
from novare_novation.book.register import CLIENTS, MEMBERS
from novare_novation.post_trade.plans import (
    Case,
    Plan,
    RefusedError,
    check_amount,
    check_part,
    cited,
    refuse_any,
)


def transfer(case: Case, request: TransferTransaction) -> Plan:
    """VIII 2.7(3): the price leaves one account and reaches the other as variation margin."""
    source = case.source(request, "VIII 2.7.1(1)")
    position, product = case.position(source, request.transaction_id, "VIII 2.7.1(1)")
    target = case.account(request.to_account, cited(product, "VIII 2.7.1(1)", "VIII 5.4.1(1)"))
    if target.member == source.member:
        clause = cited(product, "VIII 2.7.2", "VIII 5.4.2")
    else:
        clause = cited(product, "VIII 2.7.1", "VIII 5.4.1")
    if target == source:
        raise RefusedError(f"{clause}(1)", f"It is in the account {target.account} already.")
    notional = check_part(product, request.notional, f"{clause}(2)")
    client = case.client(target, request.client or position.transaction.client, f"{clause}(1)")
    refuse_any(uncovered(case.state.need(MEMBERS, target.member), product))
    payment = _additional(request.additional_amount, product)
    whole = notional_of(product)
    part = divided(product, (notional, whole - notional))[0] if notional and whole else product
    offered = Offered(
        change="begins",
        account=target.account,
        notional=notional_of(part),
        party=position.transaction.party,
        terms=part,
        amount=payment[0].amount if payment else None,
    )
    adjustment = ", with its value adjusted" if request.adjust_npv else ""
    return Plan(
        clause,
        tuple(dict.fromkeys((source.member, target.member))),
        f"Transfer of {request.transaction_id} to {target.account} ({request.reason}){adjustment}",
        [position],
        {target.member: [offered]},
        lambda rebooking: rebooking.move(
            position,
            target.account,
            notional,
            client=client,
            payment=payment,
            adjusted=request.adjust_npv,
        ),
    )


def _additional(amount: Decimal | None, product: Product) -> list[ExtraAmount]:
    if not amount:
        return []
    clause = cited(product, "VIII 2.7(3)", "VIII 5.4(3)")
    return [
        ExtraAmount(
            currency=currency_of(product),
            amount=check_amount(amount, product, clause),
            clause=clause,
            description="Additional amount for a transfer",
        )
    ]


def split(case: Case, request: SplitTransaction) -> Plan:
    source = case.source(request, "VIII 2.7.3")
    position, product = case.position(source, request.transaction_id, "VIII 2.7.3")
    clause, whole = cited(product, "VIII 2.7.3", "VIII 5.4.3"), notional_of(product) or 0
    total = sum(part.notional for part in request.parts)
    if total != whole:
        raise RefusedError(clause, f"The parts add up to {total:,f}, not to {whole:,f}.")
    if not is_divisible(product):
        message = "With a schedule, or different notionals in its legs, it cannot be amended."
        raise RefusedError(clause, message)
    notionals = [check_part(product, part.notional, clause) for part in request.parts]

    def stage(rebooking: Rebooking) -> None:
        rebooking.end(position)
        products = divided(product, list(filter(None, notionals))) or [product]
        for terms, part in zip(products, request.parts, strict=True):
            rebooking.book(position, terms, reference=part.reference)

    return Plan(
        clause, (source.member,), f"Split of {request.transaction_id}", [position], {}, stage
    )


def convert(case: Case, request: ConvertTransaction) -> Plan:
    """VIII 2.7.4(2): that the client has been excluded is no bar."""
    source = case.source(request, "VIII 2.7.4(1)")
    position, product = case.position(source, request.transaction_id, "VIII 2.7.4(1)")
    clause, name = cited(product, "VIII 2.7.4", "VIII 5.5.1"), position.transaction.client
    client = None if name is None else case.state.get(CLIENTS, (name, source.member))
    if client is None or not client.disclosed:
        raise RefusedError(f"{clause}(1)", "It is not the transaction of a disclosed client.")
    notional = check_part(product, request.notional, f"{clause}(1)")
    return Plan(
        clause,
        (source.member,),
        f"Conversion of {request.transaction_id} into an own transaction",
        [position],
        stage=lambda rebooking: rebooking.move(position, source.member, notional),
    )
