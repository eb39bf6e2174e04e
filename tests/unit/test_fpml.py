import re
from datetime import date
from decimal import Decimal

import pytest

from novare.conventions.values import BadInputError
from novare.formats.trade_records import read_trade_record
from novare.products.swap import Step
from novare.products.trade import Package, Side
from novare_novation.criteria import assess
from tests import trades
from tests.fpml import NAMESPACE, PRODUCTS, Document, element, information, party, related


@pytest.fixture
def read(rulebook):
    def one(document):
        (reading,) = read_trade_record(bytes(document), rulebook)
        return reading

    return one


@pytest.fixture
def clean(read):
    def trade(document):
        reading = read(document)
        assert reading.refusals == ()
        return reading.trade

    return trade


def period(count, unit):
    return f"<periodMultiplier>{count}</periodMultiplier><period>{unit}</period>"


def fee(name, receiver):
    return (
        f'<{name}><payerPartyReference href="partyA"/><receiverPartyReference href="{receiver}"/>'
        + element("paymentAmount", currency="EUR", amount="1500.50")
        + element("paymentDate", adjustedDate="2026-03-18")
        + f"</{name}>"
    )


def test_a_swap_has_the_terms_that_its_document_states(clean):
    trade = clean(Document("irs"))
    fixed, floating = trade.product.legs
    expected = trades.irs(end=date(2036, 3, 18)).product.legs
    assert (trade.trade_id, trade.trade_date) == ("IRS-1", date(2026, 3, 16))
    assert fixed == trades.changed(expected[0], roll="18")
    assert floating == trades.changed(expected[1], roll="18", rate=floating.rate)
    rate = floating.rate
    assert (rate.index, rate.tenor, rate.fixing.days) == ("EUR-EURIBOR", "6M", -2)


@pytest.mark.parametrize("product", PRODUCTS)
@pytest.mark.parametrize(
    "rewritten",
    [
        lambda text: re.sub(r"<(/?)(?=\w)", r"<\1f:", text).replace("xmlns=", "xmlns:f="),
        lambda text: text.replace(f'xmlns="{NAMESPACE}"', ""),
        lambda text: text.replace(NAMESPACE, "http://www.fpml.org/2009/FpML-4-6"),
        lambda text: re.sub(r">([^<\s][^<]*)<", r">\n  \1 <!-- note --> <", text),
        lambda text: re.sub(r"(\d{4}-\d\d-\d\d)<", r"\1+01:00<", text),
        lambda text: text.replace("dataDocument", "requestClearing").replace(
            "<trade>", "<header><messageId>7</messageId></header><trade>"
        ),
        lambda text: f"<report><party/><trade><name/></trade><row>{text}</row></report>",
    ],
    ids=["prefix", "no namespace", "FpML 4", "padded", "zones", "new header", "envelope"],
)
def test_the_same_trade_written_another_way_is_equal(clean, product, rewritten):
    document = Document(product)
    assert clean(rewritten(bytes(document).decode()).encode()) == clean(document)


FLOATING = "floatingRateCalculation"


def daily(inner, method="Compounding"):
    method = f"<calculationMethod>{method}</calculationMethod>"
    return Document("ois").add(
        FLOATING, f"<calculationParameters>{method}{inner}</calculationParameters>"
    )


def floating(xml):
    return Document().add(FLOATING, xml)


def rounded_to(decimals):
    return floating(element("finalRateRounding", roundingDirection="Nearest", precision=decimals))


def first_compounding(day):
    name = "firstCompoundingPeriodEndDate"
    return Document().add("calculationPeriodDates", f"<{name}>{day}</{name}>", 1)


def styled(product, style):
    style = f"<calculationStyle>{style}</calculationStyle>"
    return Document(product).add("inflationRateCalculation", style)


def paid_every(document, count, unit):
    document.set("paymentFrequency/periodMultiplier", str(count), 1)
    return document.set("paymentFrequency/period", unit, 1)


def stub_on(index):
    rate = element("floatingRate", floatingRateIndex=index, indexTenor=period(6, "M"))
    return Document().add("swapStream", element("stubCalculationPeriodAmount", initialStub=rate), 1)


@pytest.mark.parametrize(
    ("document", "name", "clause"),
    [
        (daily("<lookback/>"), "lookback", "VIII 2.1.2(2)"),
        (daily("<observationShift/>"), "observationShift", "VIII 2.1.2(2)"),
        (daily(element("lookback", offsetDays=1)), "lookback", "VIII 2.1.2(2)"),
        (
            daily(element("observationShift", offsetDays=0, observationPeriodDates="SetInAdvance")),
            "observationShift",
            "VIII 2.1.2(2)",
        ),
        (rounded_to(4), "rounding", "VIII 2.1.2(2)"),
        (first_compounding("2026-10-18"), "firstCompoundingPeriodEndDate", "VIII 2.1.2(2)"),
        (styled("scis", "ZeroCoupon"), "calculationStyle", "VIII 2.1.2(2)"),
        (styled("zcis", "YearOnYear"), "calculationStyle", "VIII 2.1.2(2)"),
        (paid_every(styled("scis", "YearOnYear"), 6, "M"), "calculationStyle", "VIII 2.1.2(2)"),
        (stub_on("EUR-LIBOR-BBA"), "another index", "VIII 2.1.5.1(7)(c)"),
        (stub_on("EUR-EURIBOR-Telerate"), "another index", "VIII 2.1.5.1(7)(c)"),
        (
            Document().add("fixingDates/businessCenters", "<businessCenter/>"),
            "empty",
            "VIII 1.2.3(1)3",
        ),
        (daily("<lockout/>"), "lockout", "VIII 2.1.2(2)"),
        (daily("", "Averaging"), "Averaging", "VIII 2.1.2(2)"),
        (daily("<observationFloorRate>0</observationFloorRate>"), "floor", "VIII 2.1.5.1(18)"),
        (
            floating(element("floatingRateMultiplierSchedule", initialValue=2)),
            "multiplier",
            "VIII 2.1.2(2)",
        ),
        (floating("<rateTreatment>Yield</rateTreatment>"), "rateTreatment", "VIII 2.1.2(2)"),
        (
            floating("<negativeInterestRateTreatment>Zero</negativeInterestRateTreatment>"),
            "floor at zero",
            "VIII 2.1.5.1(18)",
        ),
        (
            floating(element("finalRateRounding", roundingDirection="Up", precision=7)),
            "rounding",
            "VIII 2.1.2(2)",
        ),
        (Document().set("resetRelativeTo", "CalculationPeriodEndDate"), "arrears", "VIII 2.1.2(2)"),
        (Document().set("resetFrequency/periodMultiplier", "1"), "reset every 1M", "VIII 2.1.2(2)"),
        (
            Document()
            .set("calculationPeriodFrequency/periodMultiplier", "10", 1)
            .set("calculationPeriodFrequency/period", "Y", 1),
            "reset every 6M",
            "VIII 2.1.2(2)",
        ),
        (Document().remove("resetDates"), "reset dates", "VIII 2.1.5.1(8c)"),
        (
            Document().add("paymentDates", "<firstPaymentDate>2027-03-18</firstPaymentDate>", 1),
            "firstPaymentDate",
            "VIII 2.1.2(2)",
        ),
        (
            Document().add(
                "swapStream",
                element("cashflows", cashflowsMatchParameters="false", paymentCalculationPeriod=""),
                1,
            ),
            "overrides",
            "VIII 2.1.2(2)",
        ),
    ],
    ids=lambda given: given if isinstance(given, str) else "",
)
def test_a_term_that_changes_payments_is_refused_by_name(read, document, name, clause):
    reading = read(document)
    (refusal,) = reading.refusals
    assert refusal.clause == clause
    assert name in refusal.message
    assert reading.trade is not None
    understood = name in ("arrears", "reset every 1M", "reset every 6M", "reset dates")
    assert reading.partly_read_legs == (() if understood else (2,))


@pytest.mark.parametrize("product", PRODUCTS)
def test_an_unknown_element_anywhere_in_the_economics_is_refused(read, product):
    """VIII 2.1.2(2), VIII 5.1.2(2)"""
    economics = Document(product).find("trade")[1]
    places = range(len(list(economics.iter())))
    passed_over = set()
    for place in places:
        document = Document(product)
        parent = list(document.find("trade")[1].iter())[place]
        if len(parent):
            parent.append(parent.makeelement("knockOut"))
            if not any("knockOut" in refusal.message for refusal in read(document).refusals):
                passed_over.add(parent.tag)
    assert not passed_over


@pytest.mark.parametrize(
    "document",
    [
        floating(element("floatingRateMultiplierSchedule", initialValue="1.0")),
        floating(element("finalRateRounding", roundingDirection="Nearest", precision=7)),
        rounded_to(5),  # EURIBOR is published as 2.113%, which is 0.02113.
        first_compounding("2026-09-18"),
        Document().set("fixingDates/businessDayConvention", "NotApplicable"),
        Document().add(
            "resetDates",
            element(
                "initialFixingDate",
                periodMultiplier=-2,
                period="D",
                dayType="Business",
                businessDayConvention="PRECEDING",
                businessCenters="<businessCenter>EUTA</businessCenter>",
            ),
        ),
        floating("<averagingMethod>Unweighted</averagingMethod>"),
        Document().add("paymentDates", "<firstPaymentDate>2026-09-18</firstPaymentDate>", 1),
        Document().add("paymentDates", f"<paymentDaysOffset>{period(0, 'D')}</paymentDaysOffset>"),
        Document().set("calculationPeriodFrequency/periodMultiplier", "12").set("period", "M"),
    ],
)
def test_a_term_that_changes_nothing_is_passed(clean, document):
    assert clean(document) == clean(Document())


def one_year_zcis():
    document = styled("zcis", "ZeroCoupon")
    for leg in (0, 1):
        document.set("terminationDate/unadjustedDate", "2027-03-18", leg)
    return paid_every(document, 1, "Y")


def scis_with_a_stub():
    document = Document("scis").add(
        "inflationRateCalculation", f"<indexTenor>{period(1, 'Y')}</indexTenor>"
    )
    for leg in (0, 1):
        document.set("effectiveDate/unadjustedDate", "2026-06-18", leg)
        document.add("calculationPeriodDates", "<stubPeriodType>ShortInitial</stubPeriodType>", leg)
    return document


def split_value_date(second=None):
    document = Document("ndf")
    day = document.find("valueDate").text
    days = element("x", currency1ValueDate=day, currency2ValueDate=second or day)[3:-4]
    return document.remove("valueDate").add("fxSingleLeg", days)


@pytest.mark.parametrize(
    "document",
    [
        pytest.param(Document().remove("fixingDates"), id="VIII 2.1.5.1(8d) no offset"),
        pytest.param(Document("fra").remove("fixingDateOffset"), id="VIII 2.1.5.1(8d)(c)"),
        pytest.param(stub_on("EUR-EURIBOR-Reuters"), id="VIII 2.1.5.1(8a) synonym on a stub"),
        pytest.param(daily(element("lookback", offsetDays=0)), id="lookback of no days"),
        pytest.param(
            Document("ois").add(FLOATING, "<averagingMethod>Weighted</averagingMethod>"),
            id="one reset to average",
        ),
        pytest.param(styled("scis", "YearOnYear"), id="year on year"),
        pytest.param(scis_with_a_stub(), id="VIII 2.1.5.1(7)(c)(bb)(bbb) the leg's tenor"),
        pytest.param(one_year_zcis(), id="zero coupon paid after 1Y"),
        pytest.param(split_value_date(), id="one value date given twice"),
    ],
)
def test_what_the_rules_allow_is_eligible(rulebook, clean, document):
    trade = clean(document)
    assert assess(trade, trade.trade_date, rulebook) == ()


def test_an_fra_that_fixes_from_its_end_is_refused(read):
    document = Document("fra")
    document.find("adjustedTerminationDate").set("id", "end")
    document.find("dateRelativeTo").set("href", "end")
    assert [each.clause for each in read(document).refusals] == ["VIII 2.1.2(2)"]


@pytest.mark.parametrize(
    ("document", "clause"),
    [
        (Document("ndf").set("paymentAmount/currency", "EUR"), "VIII 5.1.5.1(2)"),
        (split_value_date("2027-12-01"), "VIII 1.2.3(1)3"),
    ],
)
def test_an_ndf_has_one_pair_and_one_value_date(read, document, clause):
    reading = read(document)
    assert (reading.product, [each.clause for each in reading.refusals]) == ("NDF", [clause])


@pytest.mark.parametrize(
    ("product", "parent", "name", "clause"),
    [
        ("irs", "swap", "earlyTerminationProvision", "VIII 2.1.5.1(23)"),
        ("irs", "swap", "cancelableProvision", "VIII 2.1.5.1(23)"),
        ("irs", "calculationPeriodDatesAdjustments", "unscheduledHoliday", "VIII 2.1.5.1(24)"),
        ("ois", "resetDates", "rateCutOffDaysOffset", "VIII 2.1.5.1(25)"),
        ("ndf", "trade", "otherPartyPayment", "VIII 5.1.2(2)"),
        ("ndf", "fxSingleLeg", "earlyTerminationProvision", "VIII 5.1.2(3)"),
    ],
)
def test_a_dropped_term_is_named_and_not_stored(read, clean, product, parent, name, clause):
    reading = read(Document(product).add(parent, f"<{name}><any>1</any></{name}>"))
    assert [(each.clause, name in each.message) for each in reading.dropped] == [(clause, True)]
    assert (reading.trade, reading.refusals) == (clean(Document(product)), ())


@pytest.mark.parametrize(
    ("document", "cause"),
    [
        (Document().remove("terminationDate"), "no terminationDate"),
        (Document().remove("tradeDate"), "no tradeDate"),
        (Document().remove("party"), "'partyA'"),
        (Document().add("", party("partyA")), "the id of several"),
        (Document().set("initialValue", "10,000,000"), "'10,000,000'"),
        (Document().set("initialValue", "1e99"), "digits"),
        (Document().set("initialValue", "NaN"), "'NaN'"),
        (Document().set("unadjustedDate", "03/04/2026"), "YYYY-MM-DD"),
        (Document().set("unadjustedDate", "2026-02-30"), "2026-02-30"),
        (Document().add("fixedRateSchedule", "<initialValue>0</initialValue>"), "2 times"),
    ],
    ids=lambda given: given if isinstance(given, str) else "",
)
def test_a_missing_or_malformed_term_keeps_the_trade_id(read, document, cause):
    """VIII 1.2.3(1)3"""
    reading = read(document)
    assert (reading.trade_id, reading.product, reading.currency) == ("IRS-1", "IRS", "EUR")
    assert [(each.clause, cause in each.message) for each in reading.refusals] == [
        ("VIII 1.2.3(1)3", True)
    ]


@pytest.mark.parametrize(
    "document",
    [
        Document().remove("swap").add("trade", "<swaption/>"),
        Document("ndf").remove("nonDeliverableSettlement"),
    ],
)
def test_another_product_is_not_cleared(read, document):
    reading = read(document)
    assert (reading.product, reading.refusals[0].clause) == (None, "VIII 1.2.3(1)7")


def test_a_document_without_a_trade_gets_one_reading(read):
    reading = read(Document().remove("trade"))
    assert (reading.trade_id, reading.refusals[0].clause) == (None, "VIII 1.2.3(1)3")


def test_a_retraction_does_not_submit_its_trade(read):
    reading = read(bytes(Document()).replace(b"dataDocument", b"requestClearingRetracted"))
    assert "withdraws" in reading.refusals[0].message


def test_the_header_says_how_each_side_clears(clean):
    document = Document().add("", "".join(map(party, ("fcm", "sef", "ccp", "sdr"))))
    document.add("party", "<partyId>NOT FOUND</partyId><partyId>LEI-A</partyId>")
    document.add("", element("header", sentBy="ATS1", sendTo="ELSEWHERE"))
    document.add("", '<account id="a"><accountId>A-7</accountId></account>')
    roles = {"fcm": "ClearingFirm", "sef": "TradeSource", "sdr": "TradeRepository"}
    relations = "".join(related(*each) for each in roles.items()) + related("gone", "Trader")
    document.add("tradeHeader", information("partyA", f'<accountReference href="a"/>{relations}'))
    document.add(
        "tradeHeader",
        element("partyTradeIdentifier", issuer="PREFIX", tradeId="42")
        + '<partyTradeIdentifier><partyReference href="sef"/><tradeId>S1</tradeId>'
        "</partyTradeIdentifier>",
    )
    approval = '<approval><status>{}</status><approvingPartyReference href="fcm"/>{}</approval>'
    approvals = approval.format("Rejected", "<approvalId>NO</approvalId>") + approval.format(
        "Approved", "<approvalId>TOKEN</approvalId>"
    )
    document.add("trade", f"<approvals>{approvals}</approvals>")
    document.add("trade", element("documentation", contractualDefinitions="ISDA2021"))
    trade = clean(document)
    client = {"account": "A-7", "clearing_member": "FCM", "credit_limit_token": "TOKEN"}
    assert trade.sides == (Side(party="BANKA", other_ids=("LEI-A",), **client), Side(party="BANKB"))
    assert (trade.trade_id, trade.source, trade.uti) == ("S1", "ATS1", "PREFIX42")
    assert (trade.repository, trade.definitions) == ("SDR", ("ISDA2021",))
    assert trade.clearing_house is None
    document.add("partyTradeInformation", related("ccp", "ClearingOrganization"))
    assert clean(document).clearing_house == "CCP"


def test_bunched_orders_allocations_and_backloads_are_marked(clean):
    bunched = information("partyA", "<intentToAllocate>true</intentToAllocate>")
    assert clean(Document().add("tradeHeader", bunched)).bunched_order
    allocation = Document().add("partyTradeIdentifier", element("blockTradeId", tradeId="B1"))
    assert clean(allocation).allocates == "B1"
    assert clean(Document().add("", "<originatingEvent>Backload</originatingEvent>")).backloaded


def test_two_sides_of_one_entity_are_told_apart(clean):
    trade = clean(Document().set("partyId", "BANKA", 1))
    first, second = trade.product.legs
    assert first.payer == second.receiver != second.payer == trade.sides[1].party
    assert trade.sides[1].other_ids == ("BANKA",)


def test_a_bad_trade_keeps_its_package_and_does_not_hide_the_next(rulebook):
    bad = Document("fra").remove("fixedRate").part("trade")
    header = element("packageHeader", packageIdentifier="<tradeId>P1</tradeId>")
    inner = header + bad + Document().part("trade") + Document("ois").part("trade")
    document = Document().remove("trade").add("", f"<tradePackage>{inner}</tradePackage>")
    readings = read_trade_record(bytes(document), rulebook)
    assert [bool(each.refusals) for each in readings] == [True, False, False]
    assert {each.package for each in readings} == {Package(id="P1", size=3)}
    assert readings[1].trade.package == Package(id="P1", size=3)


def test_documents_in_one_envelope_have_their_own_parties(rulebook):
    both = bytes(Document()) + bytes(Document().set("partyId", "BANKC"))
    readings = read_trade_record(b"<report>" + both + b"</report>", rulebook)
    assert [each.trade.product.legs[0].payer for each in readings] == ["BANKA", "BANKC"]


def test_too_many_trades_are_refused_at_once(rulebook):
    with pytest.raises(BadInputError, match="1,001 trades"):
        read_trade_record(b"<a>" + b"<trade><tradeHeader/></trade>" * 1001 + b"</a>", rulebook)


def test_an_element_with_too_many_parts_is_refused(rulebook):
    with pytest.raises(BadInputError, match="5,000 parts"):
        read_trade_record(
            bytes(Document().add("", Document().part("trade") + "<x/>" * 5000)), rulebook
        )


def test_references_cannot_multiply_the_work(rulebook):
    document = Document("fra").remove("paymentDate/dateAdjustments")
    document.add("paymentDate", '<dateAdjustmentsReference href="big"/>')
    document.add("", f'<big id="big">{"<x/>" * 5000}</big>{document.part("trade") * 100}')
    with pytest.raises(BadInputError, match="500,000 elements"):
        read_trade_record(bytes(document), rulebook)


def test_the_same_text_is_read_afresh_where_it_points_elsewhere_or_is_refused(read):
    def pointing_to(centre):
        document = Document().remove("paymentDatesAdjustments/businessCenters")
        document.add("paymentDatesAdjustments", '<businessCentersReference href="there"/>')
        document.find("fixingDates/businessCenters").set("id", "there")
        return document.set("fixingDates/businessCenters/businessCenter", centre)

    for centre in ("GBLO", "USNY"):
        leg = read(pointing_to(centre)).trade.product.legs[0]
        assert leg.payment_adjustment.centres == (centre,)
        assert read(Document().add("paymentFrequency", "<knockOut/>")).refusals
        assert read(Document().set("payRelativeTo", "ResetDate")).refusals


def relative(name, offset, anchor):
    centres = element("businessCenters", businessCenter="EUTA")
    convention = "<businessDayConvention>MODFOLLOWING</businessDayConvention>"
    anchored = f'{offset}{convention}{centres}<dateRelativeTo href="{anchor}"/>'
    return f'<{name} id="{name}">{anchored}</{name}>'


def test_relative_dates_count_business_days_from_the_trade_date(clean, read):
    def document(anchor):
        edited = Document().set("tradeDate", "2026-04-02")
        edited.find("tradeDate").set("id", "traded")
        spot = period(2, "D") + "<dayType>Business</dayType>"
        dates = relative("relativeEffectiveDate", spot, anchor)
        dates += relative("relativeTerminationDate", period(5, "Y"), "relativeEffectiveDate")
        edited.remove("effectiveDate").remove("terminationDate").set("rollConvention", "8")
        return edited.add("calculationPeriodDates", dates)

    leg = clean(document("traded")).product.legs[0]
    # Good Friday and Easter Monday lie between.
    assert (leg.effective_date, leg.termination_date) == (date(2026, 4, 8), date(2031, 4, 8))
    assert "relative to itself" in read(document("relativeTerminationDate")).refusals[0].message


@pytest.mark.parametrize(
    ("change", "millions"),
    [
        ({"notionalStepAmount": -1_000_000}, ("9", "8", "7")),
        ({"notionalStepRate": "-0.2", "stepRelativeTo": "Initial"}, ("8", "6", "4")),
        ({"notionalStepRate": "-0.2", "stepRelativeTo": "Previous"}, ("8", "6.4", "5.12")),
    ],
)
def test_notional_step_parameters_become_steps(clean, change, millions):
    rule = element(
        "notionalStepParameters",
        stepFrequency=period(1, "Y"),
        firstNotionalStepDate="2027-03-18",
        lastNotionalStepDate="2029-03-18",
        **change,
    )
    assert clean(Document().add("notionalSchedule", rule)).product.legs[0].notional_steps == tuple(
        Step(date=date(year, 3, 18), value=Decimal(value) * 10**6)
        for year, value in enumerate(millions, 2027)
    )


def test_a_fee_between_the_parties_is_kept_and_a_brokers_is_dropped(read):
    document = Document().add("", party("broker")).add("swap", fee("additionalPayment", "partyB"))
    reading = read(document.add("trade", fee("otherPartyPayment", "broker")))
    (kept,) = reading.trade.product.fees
    assert (kept.payer, kept.receiver, kept.amount) == ("BANKA", "BANKB", Decimal("1500.50"))
    assert "third party" in reading.dropped[0].message


def test_an_ndf_reads_the_same_in_either_quote_basis(clean):
    direct = Document("ndf").set("rate", "80").set("amount", "800000000", 1)
    product = clean(direct).product
    assert (product.reference_currency_buyer, product.forward_rate) == ("BANKA", 80)
    inverse = direct.set("quoteBasis", "Currency1PerCurrency2").set("rate", "0.0125")
    assert clean(inverse).product == product


def test_the_fixed_rate_of_a_zero_coupon_inflation_swap_compounds(clean):
    """VIII 2.1.5.1(3)(c)"""
    in_years = Document("zcis").set("paymentFrequency/periodMultiplier", "10")
    fixed = clean(in_years.set("paymentFrequency/period", "Y")).product.legs[0]
    assert (fixed.rate.compounded, fixed.frequency) == (True, "1T")
    assert not clean(Document("scis")).product.legs[0].rate.compounded
