"""Finds the trades in an FpML document or a vendor's envelope, and reads each by itself."""

import re
from collections import Counter
from collections.abc import Iterable
from functools import cached_property

from lxml import etree
from pydantic import ValidationError

from novare.conventions.calendars import UnresolvableError
from novare.conventions.lockstep import Stages
from novare.conventions.values import BadInputError, describe
from novare.formats.fpml.elements import child, href, place, text_of
from novare.formats.fpml.fees import read_fees
from novare.formats.fpml.forwards import NON_DELIVERABLE, read_fra, read_ndf
from novare.formats.fpml.headers import (
    SOURCE_ROLES,
    Message,
    assemble_trade,
    is_backload,
    read_package,
    read_trade_id,
)
from novare.formats.fpml.parties import Parties
from novare.formats.fpml.swaps import read_swap
from novare.formats.fpml.terms import Findings, TermError, Terms
from novare.formats.xml import Element, local_name
from novare.products.classification import is_overnight_label
from novare.products.forwards import Ndf
from novare.products.reading import Reading, incomplete, not_cleared
from novare.products.trade import Package, Product, ProductType, Trade
from novare.rulebook.loader import Rulebook

MAX_TRADES = 1000
MAX_CHILDREN = 5000

_PRODUCTS = ("swap", "fra", "fxSingleLeg")
_DESCRIBES_PRODUCT = (
    "primaryAssetClass",
    "secondaryAssetClass",
    "assetClass",
    "productType",
    "productId",
    "embeddedOptionType",
)
_DESCRIBES_TRADE = (
    "approvals",
    "barrierDeterminationAgent",
    "brokerPartyReference",
    "calculationAgent",
    "calculationAgentBusinessCenter",
    "determiningParty",
    "governingLaw",
    "hedgingParty",
    "party",
    "tradeSide",
)
_WITHDRAWS = re.compile(r"Retracted$|Cancelled$|^Cancel|^withdrawal$|^deClear$|^termination$")
_XSI_TYPE = "{http://www.w3.org/2001/XMLSchema-instance}type"
_WITH_ID = etree.XPath("descendant::*[@id]")

_CROWDED = etree.XPath(f"descendant-or-self::*[*[{MAX_CHILDREN + 1}]]")

_Ids = dict[str, list[Element]]


def read_fpml(root: Element, rulebook: Rulebook) -> Stages[tuple[Reading, ...]]:
    """One reading for each trade, or one that says that there is none."""
    trades = [
        trade
        for trade in root.iter("{*}trade")
        if any(child(trade, name) is not None for name in ("tradeHeader", *_PRODUCTS))
    ]
    if len(trades) > MAX_TRADES:
        raise BadInputError(
            f"The record holds {len(trades):,} trades; the limit is {MAX_TRADES:,}."
        )
    if not trades:
        message = f"The document, a {local_name(root)[:80]}, holds no FpML trade."
        return (Reading(trade_id=None, refusals=(incomplete(message),)),)
    # What several trades share is searched once for each of them.
    for crowded in _CROWDED(root) if len(trades) > 1 else ():
        raise BadInputError(f"{place(crowded)} has more than the limit of {MAX_CHILDREN:,} parts.")
    siblings = Counter(trade.getparent() for trade in trades)
    documents: dict[Element, _Document] = {}
    readings, parts_read = [], 0
    for trade in trades:
        parent = trade.getparent()
        document = _document_around(trade if parent is None else parent, documents)
        reader = _TradeReader(trade, document, rulebook, parts_read)
        reading, parts_read = yield from reader.read(siblings[parent])
        readings.append(reading)
    return tuple(readings)


def _document_around(element: Element, known: dict[Element, "_Document"]) -> "_Document":
    """That of the nearest element which lists parties, or else of the root."""
    if element not in known:
        parent = element.getparent()
        if parent is None or child(element, "party") is not None:
            known[element] = _Document(element)
        else:
            known[element] = _document_around(parent, known)
    return known[element]


def _by_id(elements: Iterable[Element]) -> _Ids:
    ids: _Ids = {}
    for element in elements:
        ids.setdefault(element.get("id", "").strip(), []).append(element)
    return ids


class _Document:
    """One FpML document. An envelope may hold many, and each has its own ids."""

    def __init__(self, top: Element) -> None:
        self._top = top
        self.parties = _by_id(top.iterchildren("{*}party", "{*}account"))
        header = child(top, "header")
        sent_by = None if header is None else text_of(child(header, "sentBy"))
        withdrawn_by = None
        for report in top.iterancestors("{*}TrdCaptRpt"):
            # FIXML, where a transaction type of 1 cancels the report.
            sender = child(report, "Hdr")
            sent_by = sent_by or (None if sender is None else sender.get("SID", "").strip())
            withdrawn_by = "TrdCaptRpt with TransTyp 1" if report.get("TransTyp") == "1" else None
        if _WITHDRAWS.search(kind := top.get(_XSI_TYPE, "").rpartition(":")[2]):
            withdrawn_by = kind[:80]
        backloaded = is_backload(text_of(child(top, "originatingEvent")))
        self.message = Message(sent_by or None, backloaded, withdrawn_by)

    @cached_property
    def ids(self) -> _Ids:
        return _by_id(_WITH_ID(self._top))

    @cached_property
    def _accounts(self) -> dict[str, list[Element]]:
        owned: dict[str, list[Element]] = {}
        for account in self._top.iterchildren("{*}account"):
            if (owner := child(account, "accountBeneficiary")) is not None:
                owned.setdefault(href(owner), []).append(account)
        return owned

    def accounts_of(self, party: Element) -> list[Element]:
        return self._accounts.get(party.get("id", "").strip(), [])


class _TradeReader:
    def __init__(
        self, trade: Element, document: _Document, rulebook: Rulebook, parts_read: int
    ) -> None:
        self._trade = trade
        self._document = document
        self._rulebook = rulebook
        self._findings = Findings(self._follow, parts_read)
        self._trade_id: str | None = None
        self._package: Package | None = None

    def read(self, trades_beside: int) -> Stages[tuple[Reading, int]]:
        """The reading, and how many elements of the record have been read so far."""
        findings, trade = self._findings, None
        try:
            yield
            trade = yield from self._read(trades_beside)
            if trade is not None:
                findings.refuse_unread()
        except TermError as error:
            findings.refuse(str(error), error.clause)
        except UnresolvableError as error:
            findings.refusals.append(incomplete(str(error)))
        except ValidationError as error:
            message = f"A term of {place(self._trade)} is malformed: {describe(error)}."
            findings.refusals.append(incomplete(message))
        finally:
            # Breaks the cycles, so that the document's memory is freed at once.
            findings.opened.clear()
            del self._findings
        product, currency = (None, None) if trade else self._outline()
        reading = Reading(
            trade_id=self._trade_id,
            trade=trade,
            refusals=tuple(dict.fromkeys(findings.refusals)),
            dropped=tuple(dict.fromkeys(findings.dropped)),
            product=product,
            currency=currency,
            package=self._package,
            partly_read_legs=tuple(sorted(findings.partly_read_legs)),
            resets=tuple(findings.resets.items()),
        )
        return reading, findings.parts_read

    @cached_property
    def _ids(self) -> _Ids:
        return _by_id(_WITH_ID(self._trade))

    def _follow(self, reference: Element) -> Element:
        key, document = href(reference), self._document
        found = key and (document.parties.get(key) or self._ids.get(key) or document.ids.get(key))
        if not found:
            raise TermError(f"{place(reference)} points to {key[:80]!r}, which is no element's id.")
        if len(found) > 1:
            raise TermError(f"{place(reference)} points to {key[:80]!r}, the id of several.")
        return found[0]

    def _read(self, trades_beside: int) -> Stages[Trade | None]:
        terms = Terms(self._trade, self._findings)
        header = terms.take("tradeHeader")
        self._trade_id = read_trade_id(header, None)
        parent = self._trade.getparent()
        package = parent if parent is not None and local_name(parent) == "tradePackage" else None
        self._package = read_package(header, package, 0 if package is None else trades_beside)
        documentation = terms.take("documentation") if "documentation" in terms else None
        terms.ignore(*_DESCRIBES_TRADE)
        if not self._is_cleared(terms):
            return None
        parties = Parties(self._trade, header, self._follow, self._document.accounts_of)
        if (source := parties.in_role(*SOURCE_ROLES)) is not None:
            self._trade_id = read_trade_id(header, source)
        self._refuse_withdrawal()
        yield
        product = yield from self._read_product(terms, parties)
        yield
        if self._trade_id is None:
            missing = f"{place(header)} has no tradeId of 1 to 255 characters."
            self._findings.refusals.append(incomplete(missing))
        trade_id, message = self._trade_id or "(no id)", self._document.message
        return assemble_trade(
            trade_id, product, header, documentation, parties, message, self._package
        )

    def _is_cleared(self, terms: Terms) -> bool:
        name = next((name for name in _PRODUCTS if name in terms), None)
        if name is None:
            others = terms.unread.keys() - {"otherPartyPayment", "collateral", "allocations"}
            if not others:
                raise TermError(f"{place(self._trade)} has no product.")
            what = f"The product {next(each for each in terms.unread if each in others)[:80]}"
        elif name == "fxSingleLeg" and not _is_non_deliverable(terms.unread[name][0]):
            what = "A deliverable FX trade (fxSingleLeg with no nonDeliverableSettlement)"
        else:
            return True
        self._findings.refusals.append(not_cleared(f"{what} is not cleared."))
        return False

    def _refuse_withdrawal(self) -> None:
        around = (local_name(ancestor) for ancestor in self._trade.iterancestors())
        withdrawn_by = self._document.message.withdrawn_by or next(
            (name[:80] for name in around if _WITHDRAWS.search(name)), None
        )
        if withdrawn_by is not None:
            message = f"The message ({withdrawn_by}) withdraws the trade; it does not submit it."
            self._findings.refusals.append(incomplete(message))

    def _read_product(self, trade: Terms, parties: Parties) -> Stages[Product]:
        name = next(name for name in _PRODUCTS if name in trade)
        terms = trade.part(name)
        terms.ignore(*_DESCRIBES_PRODUCT)
        product: Product
        if name == "swap":
            product = yield from read_swap(terms, parties, self._rulebook)
        elif name == "fra":
            product = read_fra(terms, parties)
        else:
            self._findings.additional_terms = "VIII 5.1.2(2)"
            product = read_ndf(terms, parties)
        trade.drop("collateral", "Bilateral collateral")
        trade.drop("allocations", "The list of allocations")
        if isinstance(product, Ndf):
            trade.drop("otherPartyPayment", "A fee")
            terms.drop("additionalPayment", "A fee")
            terms.drop("earlyTerminationProvision", "The break clause", "VIII 5.1.2(3)")
        elif fees := read_fees(trade.parts("otherPartyPayment"), parties):
            product = type(product).model_validate(dict(product) | {"fees": product.fees + fees})
        return product

    def _outline(self) -> tuple[ProductType | None, str | None]:
        """The product and currency of a trade that could not be read whole."""
        product = next(self._trade.iterchildren(*(f"{{*}}{name}" for name in _PRODUCTS)), None)
        if product is None:
            return None, None
        forward = local_name(product) == "fxSingleLeg"
        if forward and not _is_non_deliverable(product):
            return None, None
        named = product.iter("{*}settlementCurrency" if forward else "{*}currency")
        code = text_of(next(named, None)).upper()
        currency = code if re.fullmatch("[A-Z]{3}", code) else None
        if forward:
            return "NDF", currency
        kind = "FRA" if local_name(product) == "fra" else _swap_type(product, self._rulebook)
        return kind, currency


def _is_non_deliverable(forward: Element) -> bool:
    return any(child(forward, name) is not None for name in NON_DELIVERABLE)


def _swap_type(swap: Element, rulebook: Rulebook) -> ProductType | None:
    if swap.find(".//{*}inflationRateCalculation") is not None:
        every = {"".join(map(text_of, each[:2])) for each in swap.iter("{*}paymentFrequency")}
        return "SCIS" if every & {"1M", "3M", "6M", "12M", "1Y"} else "ZCIS"
    floating = list(swap.iter("{*}floatingRateCalculation"))
    if len(floating) != 1:
        return "BASIS" if len(floating) == 2 else None
    label, tenor = child(floating[0], "floatingRateIndex"), child(floating[0], "indexTenor")
    spelt = None if tenor is None else "".join(map(text_of, tenor[:2]))
    return "OIS" if is_overnight_label(text_of(label)[:80], spelt, rulebook) else "IRS"
