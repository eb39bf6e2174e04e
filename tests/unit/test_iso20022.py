"""What is sent against the published schemas, and what others publish against the reader."""

import re
from datetime import timedelta
from decimal import Decimal
from functools import cache

import pytest
from lxml import etree

from novare.conventions.values import BadInputError
from novare.formats.iso20022.reports import read_reports
from novare.messages.buy_ins import CancellationOrdered
from novare.messages.deliveries import DecideLateDelivery, ReportIncome
from novare.messages.settlement import RegisterSettlementDetails, RetryPayment
from novare.messages.topics import SETTLEMENT_STATUS
from tests.settlement import DEADLINE, START, Desk, field, order, pacs002, sale

AWKWARD = "Société <b>& Fils]]>"
COUPON = {"rate": "0.025", "day_count": "ACT/360", "start": "2026-02-15", "end": "2027-02-15"}
BOND = {"kind": "fixed-income", "price_basis": "percent", "coupon": COUPON}


def everything(rulebook, party, registered):
    """Every kind of instruction and of answer, to and from one party."""
    desk = Desk(rulebook, adapter=True)
    for name in (party, "NOVARE", "CBF") if registered else ():
        details = {
            "name": AWKWARD * 12,
            "bic": "DEUTDEFF500",
            "ibans": {"EUR": "DE89370400440532013000"},
            "safekeeping_accounts": {"CBF": AWKWARD},
        }
        assert desk.ask(RegisterSettlementDetails, party=name, **details).type == "CommandAccepted"
    sold = {"participant": party, "settlement_account": party}
    for n, behaviour in enumerate(["reject", "lack-cash", "settle-part", "settle"]):
        desk.tell(behaviour=behaviour)
        desk.send(
            order(f"{n:030}", "999999999999999.9900000", member=party),
            order(f"O{n}", "1E+3", member=party, payer="clearing-house", currency="JPY"),
            sale(f"{n:024}", **sold),
            sale(f"B{n}", 10**9, "99.123456", BOND, **sold),
        )
        desk.send(CancellationOrdered(transaction=f"B{n}", clause="AT 9.4", quantity=7))
    desk.ask(RetryPayment, reference="0" * 30)
    income = {"paid": START, "per_unit": 1, "isin": "US0378331005"}
    assert desk.ask(ReportIncome, transaction="B3", income=income).type == "CommandAccepted"
    desk.tell(reference="L.1", delay_seconds=86_400)
    desk.send(sale("L", **sold))
    desk.at(DEADLINE + timedelta(1))
    desk.ask(DecideLateDelivery, transaction="L", decision="redeliver")
    return desk.documents() + desk.documents(SETTLEMENT_STATUS)


@pytest.mark.parametrize("registered", [False, True])
@pytest.mark.parametrize("party", ["BANKA", AWKWARD, "\uffff€" * 120])
def test_every_message_sent_is_valid(rulebook, corpus, party, registered):
    @cache
    def schema(name):
        return etree.XMLSchema(file=corpus / "iso20022-xsd" / f"{name}.xsd")

    names = set()
    for document in everything(rulebook, party, registered):
        root = etree.fromstring(document)
        name = etree.QName(root).namespace.rpartition(":")[2]
        schema(name).assertValid(root)
        names.add(name)
    assert names == {path.stem for path in (corpus / "iso20022-xsd").glob("*.xsd")}
    assert len(names) == 9


def test_names_stay_text(rulebook):
    desk = Desk(rulebook)
    desk.send(order(member=AWKWARD), sale(participant=AWKWARD, settlement_account="<&é"))
    payment, delivery = desk.documents()
    assert field(payment, "Dbtr/FinInstnId/Nm") == AWKWARD
    assert field(delivery, "DlvrgSttlmPties/Pty1/Id/PrtryId/Id") == AWKWARD
    assert field(delivery, "DlvrgSttlmPties/Pty1/SfkpgAcct/Id") == "<&é"


# As each file gives them: the reference, the status and the amount.
PUBLISHED = {
    "cbpr-plus/c.54.3.1_camt*": "pacs008EndToEndId-001 settled JPY 165486600",
    "cbpr-plus/c.56.4.1_camt*": "pacs9AdvEndToEndId settled CAD 2565972",
    "cbpr-plus/c.56.4.1_pacs.002*": "pacs9bizmsgidr01 settled",
    "cbpr-plus/p.2.1.2_*": "E2E04044506271305 rejected",
    "cbpr-plus/p.2.2.1_pacs.002*": "pacs009EndToEndId-001 rejected",
    "cbpr-plus/p.2.3.1.b_*": "pacs008EndToEndId-001 rejected",
    "cbpr-plus/p.2.4.2_*": "MANDATE123456 rejected",
    "cbpr-plus/p.2.5.1_*": "pain008EndToEndId-001 settled",
    "cbpr-plus/p.3.1.2_*": "pain008EndToEndId-001 rejected",
    "fedwire/Customer*": "20250310B1QDRCQR000002 rejected",
    "fedwire/FICreditTransfer_Scenario1*": "20250310B1QDRCQR000501 settled",
    "fedwire/FICreditTransfer_Scenario2*": "20250310B1QDRCQR000502 settled",
    "iso-mdr/sese.024*": "FRTJ123REC2 matched GBP 4047151.3",
    "iso-mdr/sese.025*": "FRTJ123REC2 settled GBP 4047151.3",
    "iso-mdr/sese.027*": "FRTJ123DEL2 repair EUR 5057200",
    "moov/*Credit_P*": "074820002ZZ9J42U settled CHF 1500.00",
    "moov/*Debit_P*": "20190424001255000100006 settled CHF 913.00",
    "moov/*returns*": "EndToEndId-004-01-01 reversed CHF 400.00",
    "prowide/pacs.002*": "UNKNOWN rejected",
    "prowide/sese.025*": "FOO settled EUR 1",
}
BATCH = "moov/FI_camt_054_sample.xml.xml"


def test_every_published_status_and_confirmation_is_read(corpus):
    folder = corpus / "iso20022"
    unread = {
        path
        for path in folder.rglob("*.xml")
        if re.search(r"pacs\.002|camt[._]?054|sese\.02[457]", path.name)
    }
    for pattern, expected in PUBLISHED.items():
        for path in folder.glob(pattern):
            (report,) = read_reports(path.read_bytes())
            amount = f" {report.currency} {report.amount}" if report.amount is not None else ""
            assert f"{report.references[0]} {report.status}{amount}" == expected, path.name
            unread.remove(path)
    assert unread == {folder / BATCH}


def test_a_batched_booking_gives_a_report_for_each_transaction(corpus):
    reports = read_reports((corpus / "iso20022" / BATCH).read_bytes())
    credits = ["1900", "100", "400", "100", "2500", "500"]
    debits = ["2000.02", "1000.01", "1230.02", "500", "500"]
    assert [(r.status, r.direction, r.currency, r.amount) for r in reports] == [
        *(("settled", "CRDT", "EUR", Decimal(amount)) for amount in credits),
        *(("settled", "DBIT", "EUR", Decimal(amount)) for amount in debits),
        *(("pending", "CRDT", "EUR", Decimal(amount)) for amount in ("40", "60")),
    ]
    assert reports[4].references[0] == "EndToEndIdAT-41-001"
    assert all(report.references for report in reports)


def test_an_envelope_may_hold_several_documents_in_any_encoding():
    one, two = (pacs002(reference).content.decode() for reference in ("Pé1", "P2"))
    for encoding in ("utf-8-sig", "utf-16", "cp1252"):
        reports = read_reports(f"<Batch>{one}{two}</Batch>".encode(encoding))
        assert [report.references for report in reports] == [("Pé1",), ("P2",)]


def test_a_groups_status_counts_for_transactions_with_none_of_their_own():
    reports = read_reports(
        b"<FIToFIPmtStsRpt><OrgnlGrpInfAndSts><OrgnlMsgId>M</OrgnlMsgId><GrpSts>ACSC</GrpSts>"
        b"</OrgnlGrpInfAndSts><TxInfAndSts><OrgnlTxId>A</OrgnlTxId></TxInfAndSts><TxInfAndSts>"
        b"<OrgnlTxId>B</OrgnlTxId><TxSts>RJCT</TxSts></TxInfAndSts></FIToFIPmtStsRpt>"
    )
    assert [(r.references[0], r.status) for r in reports] == [("A", "settled"), ("B", "rejected")]


def test_a_document_with_too_many_transactions_is_refused():
    content = b"<FIToFIPmtStsRpt>%b</FIToFIPmtStsRpt>" % (b"<TxInfAndSts/>" * 5001)
    with pytest.raises(BadInputError, match="more than 5,000 transactions"):
        read_reports(content)
