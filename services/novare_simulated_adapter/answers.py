"""The smallest valid answers that the settlement monitor can act on."""

from datetime import datetime
from decimal import Decimal

from novare.conventions.money import pro_rata
from novare.formats.iso20022.elements import Markup, branch, document, leaf
from novare.formats.iso20022.instructions import CREDIT_TRANSFER, DIRECT_DEBIT, cash_leg, movement
from novare.messages.codec import digest
from novare_simulated_adapter.requests import Cancellation, Request, Securities


def payment_status(request: Request, time: datetime, status: str, reason: str = "") -> bytes:
    body = branch(
        "FIToFIPmtStsRpt",
        _header(f"{request.instruction} {status}", time),
        branch(
            "TxInfAndSts",
            branch(
                "OrgnlGrpInf",
                leaf("OrgnlMsgId", request.instruction),
                leaf("OrgnlMsgNmId", DIRECT_DEBIT if request.collects else CREDIT_TRANSFER),
            ),
            leaf("OrgnlInstrId", request.instruction),
            leaf("OrgnlEndToEndId", request.reference),
            leaf("TxSts", status),
            leaf("StsRsnInf/Rsn/Cd", reason),
            leaf("OrgnlTxRef/IntrBkSttlmAmt", request.amount, Ccy=request.currency),
        ),
    )
    return document("pacs.002.001.14", body)


def booking(request: Request, time: datetime, amount: Decimal) -> bytes:
    name = f"{request.instruction} booked {amount}"
    entry = branch(
        "Ntry",
        *cash_leg(amount, request.currency, request.collects),
        leaf("Sts/Cd", "BOOK"),
        leaf("BookgDt/DtTm", time),
        leaf("AcctSvcrRef", digest(name.encode())),
        leaf("BkTxCd/Prtry/Cd", "SIMULATED"),
        leaf("NtryDtls/TxDtls/Refs/EndToEndId", request.reference),
    )
    account = leaf("Acct/Id/Othr/Id", f"SIMULATED-{request.currency}")
    notification = branch("Ntfctn", leaf("Id", request.instruction), account, entry)
    body = branch("BkToCstmrDbtCdtNtfctn", _header(name, time), notification)
    return document("camt.054.001.12", body)


def advice(request: Request, status: str, reason: str = "") -> bytes:
    """`status` is a path, such as `PrcgSts/Rjctd`."""
    body = branch(
        "SctiesSttlmTxStsAdvc",
        leaf("TxId/AcctOwnrTxId", request.reference),
        leaf(f"{status}/Rsn/Cd/Cd", reason) if reason else leaf(f"{status}/NoSpcfdRsn", "NORE"),
    )
    return document("sese.024.001.12", body)


def confirmation(request: Request, held: Securities, time: datetime, total: Decimal) -> bytes:
    """Takes the settled quantity up to `total`. The parts' amounts add up to the whole."""
    before, after = (
        pro_rata(request.amount, quantity, held.quantity, request.currency)
        for quantity in (held.settled, total)
    )
    cash = cash_leg(after - before, request.currency, request.collects)
    body = branch(
        "SctiesSttlmTxConf",
        branch(
            "TxIdDtls",
            leaf("AcctOwnrTxId", request.reference),
            *movement(not request.collects, free=not request.amount),
        ),
        leaf("TradDtls/FctvSttlmDt/Dt/DtTm", time),
        leaf("FinInstrmId/ISIN", held.isin),
        branch(
            "QtyAndAcctDtls",
            leaf(f"SttldQty/Qty/{held.measure}", total - held.settled),
            leaf(f"PrevslySttldQty/{held.measure}", held.settled),
            leaf(f"RmngToBeSttldQty/{held.measure}", held.quantity - total),
            leaf("SfkpgAcct/Id", held.account),
        ),
        leaf("SttlmParams/SctiesTxTp/Cd", "BYIY"),
        branch("SttldAmt", *cash) if request.amount else None,
    )
    return document("sese.025.001.11", body)


def cancellation_status(request: Cancellation, granted: bool) -> bytes:
    body = branch(
        "SctiesTxCxlReqStsAdvc",
        leaf("CxlReqRef", request.reference),
        branch(
            "TxId/AcctOwnrTxId/SctiesSttlmTxId",
            leaf("TxId", request.reference),
            *movement(request.receives, request.free),
        ),
        leaf(f"PrcgSts/{'Canc' if granted else 'Dnd'}/NoSpcfdRsn", "NORE"),
    )
    return document("sese.027.001.07", body)


def _header(name: str, time: datetime) -> Markup:
    return branch("GrpHdr", leaf("MsgId", digest(name.encode())), leaf("CreDtTm", time))
