"""The answer to a trade record as FpML 5.13, confirmation view.

It is filled into text, which takes a tenth of the time of building a tree. Every value from a
trade goes through `_text`.
"""

import re
from collections.abc import Iterable
from datetime import UTC, datetime
from typing import NamedTuple
from xml.sax.saxutils import escape

from novare.products.trade import Trade, counterparties
from novare.rulebook.reasons import Reason

NAMESPACE = "http://www.fpml.org/FpML-5/confirmation"
_UTI_SCHEME = "http://www.fpml.org/coding-scheme/external/unique-transaction-identifier"
_MAX_ID_LENGTH = 255
_PLAIN = re.compile("[A-Za-z0-9-]*")
_NOT_XML = re.compile("[^\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


class Heading(NamedTuple):
    """`message_id` is that of the novation report which says the same in JSON."""

    message_id: str
    clearing_house: str
    time: datetime


class ClearedSide(NamedTuple):
    """One of the two CCP transactions."""

    transaction_id: str
    uti: str
    member: str
    account: str | None = None


def clearing_confirmed(
    heading: Heading, trade: Trade, sides: tuple[ClearedSide, ClearedSide]
) -> bytes:
    """`sides` are in the order of `counterparties(trade.product)`. The terms are not repeated."""
    submitted = _identifier("party1", trade.trade_id, "urn:novare:trade-id")
    if trade.uti:
        submitted += _identifier("party1", trade.uti, _UTI_SCHEME)
    cleared, parties, accounts = "", _party("clearingHouse", heading.clearing_house), ""
    for number, party, side in zip((1, 2), counterparties(trade.product), sides, strict=True):
        cleared += _cleared(number, side)
        parties += _party(f"party{number}", party) + _party(f"member{number}", side.member)
        if side.account:
            accounts += (
                f'<account id="account{number}"><accountId>{_text(side.account)}</accountId>'
                f'<accountBeneficiary href="party{number}"/>'
                f'<servicingParty href="member{number}"/></account>'
            )
    body = (
        f"<clearing><submitted><tradeReferenceInformation>{submitted}</tradeReferenceInformation>"
        f"</submitted>{cleared}</clearing>{parties}{accounts}"
    )
    return _message("clearingConfirmed", heading, trade.trade_id, trade.source, body)


def clearing_refused(
    heading: Heading, trade_id: str | None, reasons: Iterable[Reason], source: str | None = None
) -> bytes:
    """Each reason's code is its clause. `source` is who sent the record, where that is known."""
    body = "".join(
        f'<reason><reasonCode reasonCodeScheme="urn:novare:clause">{_text(each.clause)}'
        f"</reasonCode><description>{_text(each.message or each.clause, None)}</description>"
        "</reason>"
        for each in reasons
    )
    return _message("clearingRefused", heading, trade_id, source, body)


def _message(
    name: str, heading: Heading, trade_id: str | None, source: str | None, body: str
) -> bytes:
    send_to = f"<sendTo>{_text(source)}</sendTo>" if source else ""
    if trade_id:
        body = (
            f'<correlationId correlationIdScheme="urn:novare:trade-id">{_text(trade_id)}'
            f"</correlationId>{body}"
        )
    return (
        "<?xml version='1.0' encoding='utf-8'?>\n"
        f'<{name} xmlns="{NAMESPACE}" fpmlVersion="5-13"><header>'
        f'<messageId messageIdScheme="urn:novare:message-id">{_text(heading.message_id)}'
        f"</messageId><sentBy>{_text(heading.clearing_house)}</sentBy>{send_to}"
        f"<creationTimestamp>{heading.time.astimezone(UTC).isoformat()}</creationTimestamp>"
        f"</header>{body}</{name}>"
    ).encode()


def _cleared(number: int, side: ClearedSide) -> str:
    transaction = _identifier("clearingHouse", side.transaction_id, "urn:novare:transaction-id")
    account = f'<accountReference href="account{number}"/>' if side.account else ""
    return (
        "<cleared><tradeReferenceInformation><originatingEvent>Clearing</originatingEvent>"
        f"{transaction}{_identifier('clearingHouse', side.uti, _UTI_SCHEME)}"
        f'<partyTradeInformation><partyReference href="party{number}"/>{account}'
        f'<relatedParty><partyReference href="member{number}"/><role>ClearingFirm</role>'
        '</relatedParty><relatedParty><partyReference href="clearingHouse"/>'
        "<role>ClearingOrganization</role></relatedParty>"
        "</partyTradeInformation></tradeReferenceInformation></cleared>"
    )


def _identifier(party: str, trade_id: str, scheme: str) -> str:
    return (
        f'<partyTradeIdentifier><partyReference href="{party}"/>'
        f'<tradeId tradeIdScheme="{scheme}">{_text(trade_id)}</tradeId></partyTradeIdentifier>'
    )


def _party(key: str, party: str) -> str:
    return (
        f'<party id="{key}"><partyId partyIdScheme="urn:novare:party-id">{_text(party)}</partyId>'
        "</party>"
    )


def _text(value: str, longest: int | None = _MAX_ID_LENGTH) -> str:
    value = value[:longest]
    return value if _PLAIN.fullmatch(value) else escape(_NOT_XML.sub(" ", value))
