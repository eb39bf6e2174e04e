"""The answer to a trade record as FpML 5.13, confirmation view."""

import re
from collections.abc import Iterable
from datetime import UTC, datetime
from typing import NamedTuple

from lxml import etree

from novare.formats.xml import Element
from novare.products.trade import Trade, counterparties
from novare.rulebook.reasons import Reason

NAMESPACE = "http://www.fpml.org/FpML-5/confirmation"
_UTI_SCHEME = "http://www.fpml.org/coding-scheme/external/unique-transaction-identifier"
_MAX_ID_LENGTH = 255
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
    root = _message("clearingConfirmed", heading, trade.trade_id, trade.source)
    clearing = _add(root, "clearing")
    submitted = _add(_add(clearing, "submitted"), "tradeReferenceInformation")
    _add_identifier(submitted, "party1", trade.trade_id, "urn:novare:trade-id")
    if trade.uti:
        _add_identifier(submitted, "party1", trade.uti, _UTI_SCHEME)
    parties = {"clearingHouse": heading.clearing_house}
    for number, (party, side) in enumerate(
        zip(counterparties(trade.product), sides, strict=True), 1
    ):
        parties |= {f"party{number}": party, f"member{number}": side.member}
        cleared = _add(_add(clearing, "cleared"), "tradeReferenceInformation")
        _add(cleared, "originatingEvent", "Clearing")
        _add_identifier(cleared, "clearingHouse", side.transaction_id, "urn:novare:transaction-id")
        _add_identifier(cleared, "clearingHouse", side.uti, _UTI_SCHEME)
        information = _add(cleared, "partyTradeInformation")
        _add(information, "partyReference", href=f"party{number}")
        if side.account:
            _add(information, "accountReference", href=f"account{number}")
        for key, role in (
            (f"member{number}", "ClearingFirm"),
            ("clearingHouse", "ClearingOrganization"),
        ):
            related = _add(information, "relatedParty")
            _add(related, "partyReference", href=key)
            _add(related, "role", role)
    for key, party in parties.items():
        _add(_add(root, "party", id=key), "partyId", party, partyIdScheme="urn:novare:party-id")
    for number, side in enumerate(sides, 1):
        if side.account:
            account = _add(root, "account", id=f"account{number}")
            _add(account, "accountId", side.account)
            _add(account, "accountBeneficiary", href=f"party{number}")
            _add(account, "servicingParty", href=f"member{number}")
    return _written(root)


def clearing_refused(
    heading: Heading, trade_id: str | None, reasons: Iterable[Reason], source: str | None = None
) -> bytes:
    """Each reason's code is its clause. `source` is who sent the record, where that is known."""
    root = _message("clearingRefused", heading, trade_id, source)
    for reason in reasons:
        element = _add(root, "reason")
        _add(element, "reasonCode", reason.clause, reasonCodeScheme="urn:novare:clause")
        _add(element, "description").text = _NOT_XML.sub(" ", reason.message) or reason.clause
    return _written(root)


def _message(name: str, heading: Heading, trade_id: str | None, source: str | None) -> Element:
    root = etree.Element(f"{{{NAMESPACE}}}{name}", fpmlVersion="5-13", nsmap={None: NAMESPACE})
    header = _add(root, "header")
    _add(header, "messageId", heading.message_id, messageIdScheme="urn:novare:message-id")
    _add(header, "sentBy", heading.clearing_house)
    if source:
        _add(header, "sendTo", source)
    _add(header, "creationTimestamp", heading.time.astimezone(UTC).isoformat())
    if trade_id:
        _add(root, "correlationId", trade_id, correlationIdScheme="urn:novare:trade-id")
    return root


def _add_identifier(parent: Element, party: str, trade_id: str, scheme: str) -> None:
    identifier = _add(parent, "partyTradeIdentifier")
    _add(identifier, "partyReference", href=party)
    _add(identifier, "tradeId", trade_id, tradeIdScheme=scheme)


def _add(parent: Element, name: str, text: str | None = None, /, **attributes: str) -> Element:
    element = etree.SubElement(parent, f"{{{NAMESPACE}}}{name}", attributes)
    if text is not None:
        element.text = _NOT_XML.sub(" ", text[:_MAX_ID_LENGTH])
    return element


def _written(root: Element) -> bytes:
    return etree.tostring(root, xml_declaration=True, encoding="utf-8")
