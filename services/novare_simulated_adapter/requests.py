"""Reads the few fields of an instruction that an adapter needs."""

from decimal import Decimal

from novare.conventions.values import BadInputError, Value
from novare.formats.iso20022.elements import bodies, currency, first, number, text
from novare.formats.xml import Element


class Securities(Value):
    isin: str
    # `Unit` or `FaceAmt`.
    measure: str
    quantity: Decimal
    account: str
    settled: Decimal = Decimal(0)


class Request(Value):
    """`collects` says that the clearing house is paid. A free delivery has no currency."""

    reference: str
    instruction: str
    party: str
    collects: bool
    currency: str
    amount: Decimal
    securities: Securities | None = None


class Cancellation(Value):
    reference: str
    receives: bool
    free: bool


_BODIES = ("FICdtTrf", "FIDrctDbt", "SctiesSttlmTxInstr", "SctiesTxCxlReq")


def read_requests(content: bytes) -> list[Request | Cancellation]:
    found = bodies(content, _BODIES, "a pacs.009, pacs.010, sese.023 or sese.020")
    return [_request(body) for body in found]


def _request(body: Element) -> Request | Cancellation:
    reference = text(body, ".//EndToEndId", ".//TxId")
    if not reference:
        raise BadInputError(f"Line {body.sourceline}: the instruction has no reference.")
    receives = text(body, ".//SctiesMvmntTp") == "RECE"
    free = text(body, ".//Pmt") == "FREE"
    if body.tag == "SctiesTxCxlReq":
        return Cancellation(reference=reference, receives=receives, free=free)
    written = first(body, ".//IntrBkSttlmAmt", "SttlmAmt/Amt")
    amount, code = (Decimal(0), "") if free else (number(written), currency(written))
    if amount is None or code is None:
        raise BadInputError(f"Line {body.sourceline}: the instruction has no amount.")
    if body.tag == "SctiesSttlmTxInstr":
        collects, securities = not receives, _securities(body)
        party = text(body, f"{'Dlvrg' if receives else 'Rcvg'}SttlmPties/*/Id/PrtryId/Id")
    else:
        collects, securities = body.tag == "FIDrctDbt", None
        party = text(body, f".//{'Dbtr' if collects else 'Cdtr'}/FinInstnId/Othr/Id")
    return Request(
        reference=reference,
        instruction=text(body, ".//InstrId") or reference,
        party=party,
        collects=collects,
        currency=code,
        amount=amount,
        securities=securities,
    )


def _securities(body: Element) -> Securities:
    written = first(body, "QtyAndAcctDtls/SttlmQty/Qty/*")
    quantity = number(written)
    if written is None or not quantity:
        raise BadInputError(f"Line {body.sourceline}: the instruction has no quantity.")
    return Securities(
        isin=text(body, "FinInstrmId/ISIN"),
        measure=str(written.tag),
        quantity=quantity,
        account=text(body, "QtyAndAcctDtls/SfkpgAcct/Id"),
    )
