"""What CSDs and banks send back: sese.024, sese.025, sese.027, pacs.002 and camt.054."""

from collections.abc import Callable, Iterator
from itertools import islice

from lxml import etree

from novare.conventions.values import BadInputError
from novare.formats.iso20022.elements import bodies, currency, first, number, text, texts
from novare.formats.xml import Element
from novare.messages.codec import digest
from novare.messages.settlement import Report, Status

MAX_REPORTS = 5000
_MAX_HEADER_FIELDS = 30
_MAX_REFERENCES = 8
_MAX_REASON = 500
_TRUE = ("true", "1")
_NO_REFERENCE = {"NOTPROVIDED", "NONREF"}
# What tells one settled part from another. The rest can change when a confirmation is sent again.
_PART = (
    "TxIdDtls",
    "AddtlParams",
    "TradDtls/FctvSttlmDt",
    "FinInstrmId//ISIN",
    "QtyAndAcctDtls/SttldQty",
    "QtyAndAcctDtls/PrevslySttldQty",
    "QtyAndAcctDtls/RmngToBeSttldQty",
    "SttldAmt/Amt",
    "SttldAmt/CdtDbtInd",
)
_PAYMENT_STATUSES: dict[str, Status] = {
    "ACSC": "settled",
    "ACCC": "settled",
    "RJCT": "rejected",
    "CANC": "cancelled",
    "ACCP": "accepted",
    "ACFC": "accepted",
    "ACSP": "accepted",
    "ACTC": "accepted",
    "ACWC": "accepted",
}
# One advice can hold several statuses. The first of these that it holds is the one that counts.
_SECURITIES_STATUSES: dict[str, Status] = {
    "PrcgSts/Rjctd": "rejected",
    "PrcgSts/Canc": "cancelled",
    "PrcgSts/Dnd": "denied",
    "PrcgSts/Rpr": "repair",
    "SttlmSts/Flng": "failing",
    "MtchgSts/Umtchd": "unmatched",
    "SttlmSts/Pdg": "pending",
    "MtchgSts/Mtchd": "matched",
    "PrcgSts/AckdAccptd": "accepted",
}


def read_reports(content: bytes) -> list[Report]:
    """One report for each transaction in the document. Raises `BadInputError`."""
    expected = "a sese.024, sese.025, sese.027, pacs.002 or camt.054"
    found = bodies(content, _READERS, expected)
    read = (report for body in found for report in _READERS[str(body.tag)](body))
    reports = list(islice(read, MAX_REPORTS + 1))
    if len(reports) > MAX_REPORTS:
        raise BadInputError(f"The document holds more than {MAX_REPORTS:,} transactions.")
    return reports


def _payment_statuses(body: Element) -> Iterator[Report]:
    groups = body.findall("OrgnlGrpInfAndSts")
    transactions = body.findall("TxInfAndSts")
    if not groups and not transactions:
        raise BadInputError(f"Line {body.sourceline}: the pacs.002 holds no status.")
    # With several groups, nothing says which of them a transaction belongs to.
    group = groups[0] if len(groups) == 1 else None
    group_code, group_reference = text(group, "GrpSts"), text(group, "OrgnlMsgId")
    for each in transactions or groups:
        code = text(each, "TxSts", "GrpSts") or group_code
        amount = first(each, "OrgnlTxRef/IntrBkSttlmAmt", "OrgnlTxRef/Amt/InstdAmt")
        references = texts(each, "OrgnlEndToEndId", "OrgnlInstrId", "OrgnlTxId", ".//OrgnlMsgId")
        yield Report(
            message="pacs.002",
            fingerprint=_fingerprint(each),
            references=_references([*references, group_reference]),
            status=_PAYMENT_STATUSES.get(code, "pending"),
            reason=_reason([code, *texts(each, "StsRsnInf/Rsn/*", "StsRsnInf/AddtlInf")]),
            amount=number(amount),
            currency=currency(amount),
        )


def _notifications(body: Element) -> Iterator[Report]:
    for entry in body.iterfind("Ntfctn/Ntry"):
        transactions = entry.findall("NtryDtls/TxDtls") or [entry]
        code = text(entry, "Sts", "Sts/*")
        status: Status = "settled" if code == "BOOK" else "pending"
        is_reversal = text(entry, "RvslInd") in _TRUE
        booked, booking = entry.find("Amt"), text(entry, "AcctSvcrRef")
        direction, entry_reference = text(entry, "CdtDbtInd"), text(entry, "NtryRef")
        fingerprint = _fingerprint(entry)
        for place, each in enumerate(transactions):
            # What counts is the amount booked, which charges can make less than the one sent.
            amount = booked if len(transactions) == 1 else first(each, "Amt", "AmtDtls/TxAmt/Amt")
            references = texts(
                each,
                *(f"Refs/{name}" for name in ("EndToEndId", "InstrId", "TxId", "AcctOwnrTxId")),
                "RmtInf/Strd/CdtrRefInf/Ref",
                "Refs/AcctSvcrRef",
            )
            is_undone = is_reversal or each.find("RtrInf") is not None
            yield Report(
                message="camt.054",
                fingerprint=f"{fingerprint}-{place}",
                references=_references([*references, booking, entry_reference]),
                status="reversed" if is_undone and status == "settled" else status,
                reason=_reason([code, *texts(each, "RtrInf/Rsn/*", "RtrInf/AddtlInf")]),
                amount=number(amount),
                currency=currency(amount),
                direction=text(each, "CdtDbtInd") or direction or None,
                booking=text(each, "Refs/AcctSvcrRef") or booking or None,
            )


def _advice(body: Element) -> Iterator[Report]:
    path = next((path for path in _SECURITIES_STATUSES if body.find(path) is not None), None)
    stated = first(body, path) if path else first(body, "PrcgSts/*", "SttlmSts/*", "MtchgSts/*")
    amount = body.find("TxDtls/SttlmAmt/Amt")
    references = texts(
        body, "TxId/AcctOwnrTxId", "TxId/AcctOwnrTxId/*/TxId", "CxlReqRef", "CxlReqRef/Id"
    )
    yield Report(
        message="sese.024" if body.tag == "SctiesSttlmTxStsAdvc" else "sese.027",
        fingerprint=_fingerprint(body),
        references=_references(references),
        status=_SECURITIES_STATUSES[path] if path else "pending",
        reason=_reason(texts(stated, "Rsn//*", "PrtrySts/Id")),
        lacks_cash="MONY" in texts(body, "SttlmSts/*/Rsn/Cd/Cd"),
        amount=number(amount),
        currency=currency(amount),
        direction=text(body, "TxDtls/SttlmAmt/CdtDbtInd") or None,
        isin=text(body, "TxDtls/FinInstrmId//ISIN") or None,
        quantity=number(first(body, "TxDtls/SttlmQty/Qty/*")),
    )


def _confirmation(body: Element) -> Iterator[Report]:
    amount = body.find("SttldAmt/Amt")
    is_preliminary = body.find("AddtlParams/PreConf") is not None
    yield Report(
        message="sese.025",
        fingerprint=_fingerprint(*(each for path in _PART for each in body.iterfind(path))),
        references=_references(texts(body, "TxIdDtls/AcctOwnrTxId")),
        status="pending" if is_preliminary else "settled",
        amount=number(amount),
        currency=currency(amount),
        direction=text(body, "SttldAmt/CdtDbtInd") or None,
        booking=_message_id(body),
        isin=text(body, "FinInstrmId//ISIN") or None,
        movement=text(body, "TxIdDtls/SctiesMvmntTp") or None,
        quantity=number(first(body, "QtyAndAcctDtls/SttldQty/Qty/*")),
        previous_quantity=number(first(body, "QtyAndAcctDtls/PrevslySttldQty/*")),
        remaining_quantity=number(first(body, "QtyAndAcctDtls/RmngToBeSttldQty/*")),
    )


def _message_id(body: Element) -> str | None:
    """The id in the business application header, unless that marks the message as sent before."""
    for wrapper in (body, *body.iterancestors()):
        header = next(wrapper.itersiblings(preceding=True), None)
        if header is not None and header.tag == "AppHdr":
            fields = {each.tag: each for each in islice(header, _MAX_HEADER_FIELDS)}
            is_repeat = "CpyDplct" in fields or text(fields.get("PssblDplct"), ".") in _TRUE
            return None if is_repeat else text(fields.get("BizMsgIdr"), ".") or None
    return None


def _fingerprint(*elements: Element) -> str:
    """The same for the same facts, whatever the namespace, layout, envelope or trailing zeros."""
    facts = (
        f"{each.tag!s}={_plain((each.text or '').strip())}{each.get('Ccy', '')}"
        for element in elements
        for each in element.iter(etree.Element)
    )
    return digest("\n".join(facts).encode())


def _plain(written: str) -> str:
    is_decimal = "." in written and written.replace(".", "", 1).isdigit()
    return written.rstrip("0").rstrip(".") if is_decimal else written


def _references(found: list[str]) -> tuple[str, ...]:
    given = dict.fromkeys(each for each in found if each and each not in _NO_REFERENCE)
    return tuple(given)[:_MAX_REFERENCES]


def _reason(parts: list[str]) -> str:
    return " ".join(filter(None, parts))[:_MAX_REASON]


_READERS: dict[str, Callable[[Element], Iterator[Report]]] = {
    "FIToFIPmtStsRpt": _payment_statuses,
    "BkToCstmrDbtCdtNtfctn": _notifications,
    "SctiesSttlmTxStsAdvc": _advice,
    "SctiesTxCxlReqStsAdvc": _advice,
    "SctiesSttlmTxConf": _confirmation,
}
