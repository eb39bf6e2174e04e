"""What the clearing house sends: pacs.009, pacs.010, sese.023 and sese.020."""

from datetime import date, datetime
from decimal import Decimal
from hashlib import sha256
from uuid import UUID

from novare.conventions.values import Value
from novare.formats.iso20022.elements import Markup, branch, document, leaf
from novare.messages.codec import digest

CREDIT_TRANSFER = "pacs.009.001.11"
DIRECT_DEBIT = "pacs.010.001.06"
SETTLEMENT_INSTRUCTION = "sese.023.001.11"
CANCELLATION_REQUEST = "sese.020.001.07"
_MAX_ID = 35
_MAX_NAME = 140


class Party(Value):
    """Only `id` is needed. The accounts are those for the instruction's currency and CSD."""

    id: str
    name: str | None = None
    bic: str | None = None
    iban: str | None = None
    safekeeping_account: str | None = None


class Transfer(Value):
    """`reference` names the payment, and `instruction` this attempt at it."""

    reference: str
    instruction: str
    created: datetime
    debtor: Party
    creditor: Party
    currency: str
    amount: Decimal
    value_date: date
    purpose: str


class Delivery(Value):
    """The clearing house `receives` or delivers securities: against `amount`, or free if zero."""

    reference: str
    receives: bool
    clearing_house: Party
    counterparty: Party
    csd: Party
    isin: str
    in_nominal: bool
    quantity: Decimal
    currency: str
    amount: Decimal
    accrued_interest: Decimal
    trade_date: date
    settlement_date: date
    cut_off: datetime


def short_id(party: str) -> str:
    """An id as instructions carry it: its digest, where the field is too short for it."""
    return party if len(party) <= _MAX_ID else digest(party.encode())


def credit_transfer(transfer: Transfer) -> bytes:
    body = branch(
        "FICdtTrf",
        _group_header(transfer, leaf("SttlmInf/SttlmMtd", "CLRG")),
        branch(
            "CdtTrfTxInf",
            *_payment(transfer),
            *_institution("Dbtr", transfer.debtor),
            *_institution("Cdtr", transfer.creditor),
            leaf("RmtInf/Ustrd", transfer.purpose),
        ),
    )
    return document(CREDIT_TRANSFER, body)


def direct_debit(transfer: Transfer) -> bytes:
    body = branch(
        "FIDrctDbt",
        _group_header(transfer),
        branch(
            "CdtInstr",
            leaf("CdtId", transfer.instruction),
            *_institution("Cdtr", transfer.creditor),
            branch(
                "DrctDbtTxInf",
                *_payment(transfer),
                *_institution("Dbtr", transfer.debtor),
                leaf("RmtInf/Ustrd", transfer.purpose),
            ),
        ),
    )
    return document(DIRECT_DEBIT, body)


def settlement_instruction(delivery: Delivery) -> bytes:
    own, other = delivery.clearing_house, delivery.counterparty
    deliverer, receiver = (other, own) if delivery.receives else (own, other)
    cut_off = f"Cut-off {delivery.cut_off.isoformat(timespec='seconds')}"
    cash = cash_leg(delivery.amount, delivery.currency, credit=not delivery.receives)
    body = branch(
        "SctiesSttlmTxInstr",
        leaf("TxId", delivery.reference),
        branch("SttlmTpAndAddtlParams", *movement(delivery.receives, free=not delivery.amount)),
        branch(
            "TradDtls",
            leaf("TradDt/Dt/Dt", delivery.trade_date),
            leaf("SttlmDt/Dt/Dt", delivery.settlement_date),
            leaf("SttlmInstrPrcgAddtlDtls", cut_off),
        ),
        leaf("FinInstrmId/ISIN", delivery.isin),
        branch(
            "QtyAndAcctDtls",
            leaf(f"SttlmQty/Qty/{'FaceAmt' if delivery.in_nominal else 'Unit'}", delivery.quantity),
            leaf("SfkpgAcct/Id", _account(own)),
            leaf("CshAcct/IBAN", own.iban),
        ),
        branch("SttlmParams", leaf("SctiesTxTp/Cd", "BYIY"), leaf("PrtlSttlmInd", "PART")),
        _side("DlvrgSttlmPties", delivery.csd, deliverer),
        _side("RcvgSttlmPties", delivery.csd, receiver),
        branch("SttlmAmt", *cash) if delivery.amount else None,
        leaf(
            "OthrAmts/AcrdIntrstAmt/Amt",
            delivery.accrued_interest if delivery.accrued_interest > 0 else None,
            Ccy=delivery.currency,
        ),
    )
    return document(SETTLEMENT_INSTRUCTION, body)


def cancellation_request(reference: str, clearing_house: Party, free: bool) -> bytes:
    """Withdraws an instruction to receive securities."""
    body = branch(
        "SctiesTxCxlReq",
        branch(
            "AcctOwnrTxId/SctiesSttlmTxId",
            leaf("TxId", reference),
            *movement(receives=True, free=free),
        ),
        leaf("SfkpgAcct/Id", _account(clearing_house)),
    )
    return document(CANCELLATION_REQUEST, body)


def movement(receives: bool, free: bool) -> tuple[Markup | None, ...]:
    return (
        leaf("SctiesMvmntTp", "RECE" if receives else "DELI"),
        leaf("Pmt", "FREE" if free else "APMT"),
    )


def cash_leg(amount: Decimal, currency: str, credit: bool) -> tuple[Markup | None, ...]:
    return leaf("Amt", amount, Ccy=currency), leaf("CdtDbtInd", "CRDT" if credit else "DBIT")


def _account(party: Party) -> str:
    return party.safekeeping_account or short_id(party.id)


def _group_header(transfer: Transfer, settlement: Markup | None = None) -> Markup:
    return branch(
        "GrpHdr",
        leaf("MsgId", transfer.instruction),
        leaf("CreDtTm", transfer.created),
        leaf("NbOfTxs", "1"),
        settlement,
    )


def _payment(transfer: Transfer) -> tuple[Markup | None, ...]:
    # A UETR has the form of a random UUID, but a handler must give the same one when run again.
    seed = sha256(transfer.model_dump_json().encode()).digest()[:16]
    return (
        branch(
            "PmtId",
            leaf("InstrId", transfer.instruction),
            leaf("EndToEndId", transfer.reference),
            leaf("UETR", str(UUID(bytes=seed, version=4))),
        ),
        leaf("IntrBkSttlmAmt", transfer.amount, Ccy=transfer.currency),
        leaf("IntrBkSttlmDt", transfer.value_date),
    )


def _institution(role: str, party: Party) -> tuple[Markup | None, ...]:
    return (
        branch(
            f"{role}/FinInstnId",
            leaf("BICFI", party.bic),
            leaf("Nm", (party.name or party.id)[:_MAX_NAME]),
            leaf("Othr/Id", short_id(party.id)),
        ),
        leaf(f"{role}Acct/Id/IBAN", party.iban),
    )


def _side(name: str, csd: Party, party: Party) -> Markup:
    """The party's own id is always there: after its BIC, if it has one."""
    own_id = branch("Id/PrtryId", leaf("Id", short_id(party.id)), leaf("Issr", "NOVARE"))
    account = leaf("SfkpgAcct/Id", party.safekeeping_account)
    depository = leaf("Dpstry/Id/AnyBIC" if csd.bic else "Dpstry/Id/NmAndAdr/Nm", csd.bic or csd.id)
    if party.bic is None:
        return branch(name, depository, branch("Pty1", own_id, account))
    participant = branch("Pty1", leaf("Id/AnyBIC", party.bic), account)
    return branch(name, depository, participant, branch("Pty2", own_id))
