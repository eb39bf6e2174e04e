"""Reads FpML's `fra`, and its `fxSingleLeg` where that is non-deliverable."""

from datetime import date
from decimal import Decimal

from novare.formats.fpml.dates import read_adjustable, read_offset, read_tenor
from novare.formats.fpml.elements import child, href, place, text_of
from novare.formats.fpml.fees import read_fees
from novare.formats.fpml.parties import Parties
from novare.formats.fpml.terms import TermError, Terms
from novare.products.forwards import Fra, Ndf

NON_DELIVERABLE = ("nonDeliverableSettlement", "nonDeliverableForward")
_SECOND_PER_FIRST = {"Currency2PerCurrency1": True, "Currency1PerCurrency2": False}
_DISCOUNTING = {name: name for name in ("ISDA", "AFMA", "NONE", "ISDAYield")}
_INVERTED_RATE_DECIMALS = 16


def read_fra(terms: Terms, parties: Parties) -> Fra:
    buyer, seller = parties.pair(terms, "buyer", "seller")
    notional = terms.part("notional")
    payment_date, payment_adjustment = terms.block("paymentDate", read_adjustable)
    terms.ignore("calculationPeriodNumberOfDays")
    fixing = terms.optional("fixingDateOffset")
    if fixing is not None and _counts_from_the_end(fixing, terms):
        fixing.refuse_value("A fixing in arrears (dateRelativeTo adjustedTerminationDate)")
    # FpML 3 has a flag where later versions name the method.
    discounting = terms.code("fraDiscounting", _DISCOUNTING | {"true": "ISDA", "false": "NONE"})
    return Fra(
        buyer=buyer,
        seller=seller or parties.other_than(buyer, terms),
        currency=notional.text("currency").upper(),
        notional=notional.number("amount"),
        fixed_rate=terms.number("fixedRate"),
        index=terms.text("floatingRateIndex"),
        tenors=tuple(read_tenor(tenor) for tenor in terms.parts("indexTenor")),
        day_count=terms.text("dayCountFraction"),
        effective_date=terms.day("adjustedEffectiveDate"),
        termination_date=terms.day("adjustedTerminationDate"),
        payment_date=payment_date,
        payment_adjustment=payment_adjustment,
        fixing=None if fixing is None else read_offset(fixing),
        discounting=discounting,
        fees=read_fees(terms.parts("additionalPayment"), parties),
    )


def _counts_from_the_end(fixing: Terms, fra: Terms) -> bool:
    anchor = child(fixing.element, "dateRelativeTo")
    end = child(fra.element, "adjustedTerminationDate")
    return anchor is not None and end is not None and href(anchor) == end.get("id")


def read_ndf(terms: Terms, parties: Parties) -> Ndf:
    settlement = terms.part(next(name for name in NON_DELIVERABLE if name in terms))
    settlement_currency = settlement.text("settlementCurrency").upper()
    payments = [terms.part("exchangedCurrency1"), terms.part("exchangedCurrency2")]
    monies = [payment.part("paymentAmount") for payment in payments]
    currencies = [money.text("currency").upper() for money in monies]
    if currencies.count(settlement_currency) != 1:
        raise TermError(
            f"{place(terms.element)} settles in {settlement_currency[:9]}, which must be one of "
            "two different exchanged currencies.",
            "VIII 5.1.5.1(2)",
        )
    settled = currencies.index(settlement_currency)
    reference = 1 - settled
    pairs = [parties.pair(payment, "payer", "receiver") for payment in payments]
    buyer, seller = pairs[settled][0], pairs[reference][0]
    if pairs[settled][1] not in (None, seller) or pairs[reference][1] not in (None, buyer):
        raise TermError(f"The two currencies of {place(terms.element)} do not flow opposite ways.")
    for payment in payments:
        payment.ignore("paymentDate", "adjustedPaymentDate", "paymentType", "settlementInformation")
    terms.ignore("dealtCurrency", "tenorName", "tenorPeriod", "confirmationSenderPartyReference")
    terms.drop("disruption", "Any disruption term beyond the template's")
    settlement.ignore("referenceCurrency", "notionalAmount")
    valuation_date, rate_option = _read_fixing(settlement)
    settlement_date = _read_value_date(terms)
    if "settlementDate" in settlement:
        settlement_date = settlement.block("settlementDate", read_adjustable)[0]
    return Ndf(
        reference_currency_buyer=buyer,
        reference_currency_seller=seller,
        settlement_currency=settlement_currency,
        reference_currency=currencies[reference],
        notional=monies[settled].number("amount"),
        reference_notional=monies[reference].number("amount"),
        forward_rate=_read_forward_rate(
            terms.part("exchangeRate"), settlement_currency, currencies[reference]
        ),
        valuation_date=valuation_date,
        settlement_date=settlement_date,
        settlement_rate_option=rate_option,
    )


def _read_value_date(terms: Terms) -> date:
    if "currency1ValueDate" not in terms:
        return terms.day("valueDate")
    day = terms.day("currency1ValueDate")
    if day != terms.day("currency2ValueDate"):
        raise TermError(f"{place(terms.element)} has two value dates, and an NDF settles once.")
    return day


def _read_forward_rate(terms: Terms, settlement_currency: str, reference_currency: str) -> Decimal:
    terms.ignore("spotRate", "forwardPoints", "pointValue", "crossRate", "sideRates")
    pair = terms.part("quotedCurrencyPair")
    base, quoted = pair.text("currency1").upper(), pair.text("currency2").upper()
    if not pair.code("quoteBasis", _SECOND_PER_FIRST):
        base, quoted = quoted, base
    if {base, quoted} != {settlement_currency, reference_currency}:
        raise TermError(f"{place(pair.element)} is not the pair that is exchanged.")
    rate = terms.number("rate")
    if not Decimal("1e-9") < rate < Decimal("1e9"):
        raise TermError(f"The rate in {place(terms.element)} must be above zero and in range.")
    return rate if base == settlement_currency else round(1 / rate, _INVERTED_RATE_DECIMALS)


def _read_fixing(settlement: Terms) -> tuple[date, str | None]:
    if by_option := settlement.optional("rateSourceFixing"):
        source = by_option.part("settlementRateSource")
        source.drop("nonstandardSettlementRate", "A rate source other than the template's")
        option = source.text("settlementRateOption", "") or None
        return by_option.block("fixingDate", read_adjustable)[0], option
    fixing = settlement.part("fixing")
    fixing.ignore("quotedCurrencyPair", "fixingTime")
    named = [text_of(each) for each in fixing.element.iter("{*}rateSource", "{*}rateSourcePage")]
    for name in ("fxSpotRateSource", "primaryRateSource", "secondaryRateSource"):
        fixing.drop(name, "A screen page in place of the template's rate")
    # Some senders put the Annex A code, such as BRL09, where the screen page belongs.
    options = [text for text in named if len(text) == 5 and text[3:].isdigit()]
    return fixing.day("fixingDate"), options[0] if options else None
