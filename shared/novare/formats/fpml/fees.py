"""Fees and other payments agreed with a trade (VIII 2.1.5.1(3))."""

from novare.formats.fpml.dates import read_adjustable
from novare.formats.fpml.elements import place
from novare.formats.fpml.parties import Parties
from novare.formats.fpml.terms import TermError, Terms
from novare.products.swap import MAX_FEES, Fee


def read_fees(payments: list[Terms], parties: Parties) -> tuple[Fee, ...]:
    """The payments between the two counterparties. A broker's fee stays outside the clearing."""
    if len(payments) > MAX_FEES:
        raise TermError(f"{place(payments[-1].element)} is past the limit of {MAX_FEES} fees.")
    fees = []
    for payment in payments:
        payer, receiver = parties.pair(payment, "payer", "receiver")
        receiver = receiver or parties.other_than(payer, payment)
        if not parties.are_counterparties(payer, receiver):
            payment.unread.clear()
            payment.findings.drop("A payment to or from a third party")
            continue
        payment.ignore(
            "paymentType",
            "settlementInformation",
            "discountFactor",
            "presentValueAmount",
            "pricingStructureReference",
        )
        if "paymentDate" not in payment and "adjustedPaymentDate" in payment:
            day, adjustment = payment.day("adjustedPaymentDate"), None
        else:
            day, adjustment = payment.block("paymentDate", read_adjustable)
            payment.ignore("adjustedPaymentDate")
        money = payment.part("paymentAmount")
        fees.append(
            Fee(
                payer=payer,
                receiver=receiver,
                currency=money.text("currency").upper(),
                amount=money.number("amount"),
                date=day,
                adjustment=adjustment,
            )
        )
    return tuple(fees)
