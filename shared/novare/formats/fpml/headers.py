"""What a trade's header and its message say beside the economic terms."""

import re
from dataclasses import dataclass

from novare.formats.fpml.elements import child, href, listed, place, text_of
from novare.formats.fpml.parties import Parties
from novare.formats.fpml.terms import TermError, day_of
from novare.formats.xml import Element, local_name
from novare.products.trade import Package, Product, Trade, counterparties

SOURCE_ROLES = ("tradesource", "inputsource")
_UTI_SCHEME = re.compile(r"unique-(transaction|swap)|(^|[^a-z])u[ts]i($|[^a-z])", re.IGNORECASE)
_AWAITS_ALLOCATION = frozenset({"preallocation", "tobeallocated"})
_MAX_ID_LENGTH = 255


@dataclass(frozen=True, slots=True)
class Message:
    """What the message around a trade says, whichever of its trades is read."""

    sent_by: str | None = None
    backloaded: bool = False
    withdrawn_by: str | None = None


def _trade_ids(identifier: Element) -> list[Element]:
    """An identifier's own ids, without those of related trades."""
    found = [*listed(identifier, "tradeId")]
    for versioned in listed(identifier, "versionedTradeId"):
        found += listed(versioned, "tradeId")
    return [each for each in found if text_of(each)]


def read_trade_id(header: Element, source: Element | None) -> str | None:
    """The trade source's id for the trade if it is marked, else the first one given."""
    identifiers = list(listed(header, "partyTradeIdentifier"))
    if source is not None:
        identifiers.sort(key=lambda each: not _is_of(each, source))
    for identifier in identifiers:
        for trade_id in _trade_ids(identifier):
            return _usable(text_of(trade_id))
    return _usable(_read_uti(header) or "")


def _usable(text: str) -> str | None:
    return text if 0 < len(text) <= _MAX_ID_LENGTH and "\x7f" not in text else None


def _is_of(identifier: Element, party: Element) -> bool:
    reference = child(identifier, "partyReference")
    return reference is not None and href(reference) == party.get("id")


def _read_uti(header: Element) -> str | None:
    for name in ("uniqueTransactionIdentifier", "uniqueSwapIdentifier", "universalSwapIdentifier"):
        if (identifier := child(header, name)) is not None:
            parts = [text_of(identifier)] + [text_of(each) for each in identifier[:2]]
            return "".join(parts) or None
    issued = None
    for identifier in listed(header, "partyTradeIdentifier"):
        issuer = text_of(child(identifier, "issuer"))
        for trade_id in _trade_ids(identifier):
            value = text_of(trade_id)
            whole = value if value.startswith(issuer) else issuer + value
            if _UTI_SCHEME.search(trade_id.get("tradeIdScheme", "")):
                return whole
            issued = issued or (whole if issuer else None)
    return issued


def read_package(header: Element, package: Element | None, trades_in_it: int) -> Package | None:
    if package is not None:
        summary = child(package, "packageHeader")
        if summary is None:
            raise TermError(f"{place(package)} has no packageHeader.")
    elif (summary := child(header, "originatingPackage")) is None:
        return None
    identifier = child(summary, "packageIdentifier")
    ids = [] if identifier is None else _trade_ids(identifier)
    size = text_of(child(summary, "size")) or str(trades_in_it or "")
    if not ids or not re.fullmatch(r"[0-9]{1,5}", size):
        raise TermError(f"{place(summary)} must give the package's tradeId and its size.")
    return Package(id=text_of(ids[0]), size=int(size))


def assemble_trade(
    trade_id: str,
    product: Product,
    header: Element,
    documentation: Element | None,
    parties: Parties,
    message: Message,
    package: Package | None,
) -> Trade:
    trade_date = child(header, "tradeDate")
    if trade_date is None:
        raise TermError(f"{place(header)} has no tradeDate.")
    bunched_order, allocates, backloaded = False, None, message.backloaded
    marks = ("intentToAllocate", "allocationStatus", "blockTradeId", "category", "originatingEvent")
    for mark in header.iter(*(f"{{*}}{name}" for name in marks)):
        name, value = local_name(mark), text_of(mark).lower()
        if name == "blockTradeId":
            allocates = allocates or next(map(text_of, _trade_ids(mark)), None)
        elif name == "intentToAllocate":
            bunched_order |= value in ("true", "1")
        elif name == "allocationStatus":
            bunched_order |= value in _AWAITS_ALLOCATION
        else:
            backloaded |= is_backload(value)
    return Trade(
        trade_id=trade_id,
        trade_date=day_of(trade_date),
        product=product,
        sides=parties.sides(counterparties(product)),
        source=message.sent_by or parties.id_in_role(*SOURCE_ROLES),
        clearing_house=parties.id_in_role("clearingorganization", "clearingservice"),
        uti=_read_uti(header),
        repository=parties.id_in_role("traderepository", "swapdatarepository"),
        definitions=_definitions(documentation),
        package=package,
        bunched_order=bunched_order and allocates is None,
        allocates=allocates,
        backloaded=backloaded,
    )


def is_backload(event: str) -> bool:
    return event.lower().replace("_", "").startswith(("backload", "bulkbackload"))


def _definitions(documentation: Element | None) -> tuple[str, ...]:
    if documentation is None:
        return ()
    named = (text_of(each) for each in listed(documentation, "contractualDefinitions"))
    return tuple(dict.fromkeys(name for name in named if name))
