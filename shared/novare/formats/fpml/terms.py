"""A view of a trade's economic terms that remembers what was read.

Reading a child removes it from its parent. What is left at the end is a term that nobody
understood, so no term can be skipped by oversight.
"""

import re
from collections.abc import Callable, Mapping
from datetime import date
from decimal import Decimal
from typing import Any, TypeVar

from lxml import etree

from novare.conventions.values import BadInputError
from novare.formats.fpml.elements import place, text_of
from novare.formats.xml import Element, local_name
from novare.products.resets import Resets
from novare.rulebook.reasons import Reason

ADDITIONAL_TERMS = "VIII 2.1.2(2)"
INCOMPLETE = "VIII 1.2.3(1)3"
_UNSCHEDULED = "VIII 2.1.5.1(24)"
MAX_PARTS_READ = 500_000
MAX_NAMED = 20
_LONGEST_BLOCK = 1500
_MAX_BLOCKS = 4096
_BYTES_A_PART = 40

_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]{1,2})?")
_WHOLE = re.compile(r"[+-]?[0-9]{1,9}")
_DAY = re.compile(r"([0-9]{4}-[0-9]{2}-[0-9]{2})(Z|[+-][0-9]{2}:[0-9]{2})?")
_FLAGS = {"true": True, "1": True, "false": False, "0": False}

T = TypeVar("T")
_known_blocks: dict[tuple[object, bytes], Any] = {}


class TermError(Exception):
    """A term that is needed is missing or malformed, or is one that no `Trade` can hold."""

    def __init__(self, message: str, clause: str = INCOMPLETE) -> None:
        super().__init__(message)
        self.clause = clause


def day_of(element: Element) -> date:
    text = text_of(element)
    try:
        if match := _DAY.fullmatch(text):
            return date.fromisoformat(match[1])
    except ValueError:
        pass
    raise TermError(f"{place(element)} is {text[:40]!r}, not a date written as YYYY-MM-DD.")


class Findings:
    """What reading one trade's terms has turned up. `follow` resolves an `href`.

    `parts_read` counts on from the record's earlier trades: references can multiply the work.
    `leg` is the number of the leg that is being read, and 0 once a swap's legs are done.
    """

    def __init__(self, follow: Callable[[Element], Element], parts_read: int) -> None:
        self.follow = follow
        self.parts_read = parts_read
        self.additional_terms = ADDITIONAL_TERMS
        self.refusals: list[Reason] = []
        self.dropped: list[Reason] = []
        self.leg = 1
        self.partly_read_legs: set[int] = set()
        self.resets: dict[int, Resets] = {}
        self.opened: list[Terms] = []
        self.references_followed = 0

    def refuse(self, message: str, clause: str | None = None, *, understood: bool = False) -> None:
        """The amounts of a leg can still be worked out if its refused terms are `understood`."""
        self.refusals.append(Reason(clause=clause or self.additional_terms, message=message))
        if self.leg and not understood:
            self.partly_read_legs.add(self.leg)

    def noted(self) -> int:
        """Grows whenever reading depends on, or tells of, more than the values that it returns."""
        return len(self.refusals) + len(self.dropped) + self.references_followed

    def drop(self, what: str, clause: str | None = None) -> None:
        message = f"{what} does not become part of the CCP transactions."
        self.dropped.append(Reason(clause=clause or self.additional_terms, message=message))

    def refuse_unread(self, since: int = 0) -> None:
        """Close the elements that were opened after the first `since`, and name what is left."""
        unread = dict.fromkeys(
            element
            for terms in self.opened[since:]
            if terms.unread
            for elements in terms.unread.values()
            for element in elements
        )
        del self.opened[since:]
        named = 0
        for element in unread:
            # FpML has no element for this term of the 2021 Definitions, so senders add their own.
            if "unscheduledholiday" in (name := local_name(element)).lower():
                clause = _UNSCHEDULED if self.additional_terms == ADDITIONAL_TERMS else None
                self.drop(f"An adjustment for unscheduled holidays ({name[:80]})", clause)
            elif (named := named + 1) <= MAX_NAMED:
                self.refuse(f"The term {place(element)} may change payments and is not supported.")


class Terms:
    """One element's children, by their names without a namespace."""

    __slots__ = ("element", "findings", "unread")

    def __init__(self, element: Element, findings: Findings) -> None:
        children = element[:]
        findings.parts_read += len(children)
        if findings.parts_read > MAX_PARTS_READ:
            raise BadInputError(
                f"At {place(element)} the terms, with all that their references point to, pass "
                f"the limit of {MAX_PARTS_READ:,} elements."
            )
        self.element = element
        self.findings = findings
        unread: dict[str, list[Element]] = {}
        for child in children:
            unread.setdefault(str(child.tag).rpartition("}")[2], []).append(child)
        self.unread = unread
        findings.opened.append(self)

    def __contains__(self, name: str) -> bool:
        return name in self.unread

    def take(self, name: str) -> Element:
        found = self.unread.pop(name, None)
        if found is None:
            raise TermError(f"{place(self.element)} has no {name}.")
        if len(found) > 1:
            raise TermError(f"{place(self.element)} gives {name} {len(found)} times.")
        return found[0]

    def part(self, name: str) -> "Terms":
        return Terms(self.take(name), self.findings)

    def block(self, name: str, read: "Callable[[Terms], T]") -> T:
        """What `read` makes of a child, remembered by its text: trades share their conventions.

        `read` must depend on the child alone, and return something that cannot change.
        """
        element, findings = self.take(name), self.findings
        text = etree.tostring(element)
        findings.parts_read += len(text) // _BYTES_A_PART
        if (known := _known_blocks.get((read, text))) is not None:
            return known  # type: ignore[no-any-return]
        opened, noted = len(findings.opened), findings.noted()
        value = read(Terms(element, findings))
        whole = not any(terms.unread for terms in findings.opened[opened:])
        if whole and noted == findings.noted() and len(text) <= _LONGEST_BLOCK:
            if len(_known_blocks) >= _MAX_BLOCKS:
                _known_blocks.clear()
            _known_blocks[read, text] = value
        return value

    def optional(self, name: str) -> "Terms | None":
        return self.part(name) if name in self.unread else None

    def parts(self, name: str) -> list["Terms"]:
        if name not in self.unread:
            return []
        return [Terms(element, self.findings) for element in self.unread.pop(name)]

    def target(self, name: str) -> Element:
        """The element that the child's `href` points to."""
        self.findings.references_followed += 1
        return self.findings.follow(self.take(name))

    def text(self, name: str, default: str | None = None) -> str:
        if default is not None and name not in self.unread:
            return default
        element = self.take(name)
        if len(element):
            Terms(element, self.findings)
        if not (text := text_of(element)):
            raise TermError(f"{place(element)} is empty.")
        return text

    def code(self, name: str, meanings: Mapping[str, T], default: str | None = None) -> T:
        """What an enumerated value means. Early versions write the same values in capitals."""
        text = self.text(name, default)
        if text in meanings:
            return meanings[text]
        for known, meaning in meanings.items():
            if known.casefold() == text.casefold():
                return meaning
        raise self._malformed(name, text, f"one of {', '.join(meanings)}")

    def number(self, name: str) -> Decimal:
        text = self.text(name)
        if len(text) > 60 or not _NUMBER.fullmatch(text):
            raise self._malformed(name, text, "a number written as 1234.5")
        return Decimal(text)

    def optional_number(self, name: str) -> Decimal | None:
        return self.number(name) if name in self.unread else None

    def whole(self, name: str) -> int:
        text = self.text(name)
        if not _WHOLE.fullmatch(text):
            raise self._malformed(name, text, "a whole number")
        return int(text)

    def flag(self, name: str) -> bool:
        return self.code(name, _FLAGS, "false")

    def day(self, name: str) -> date:
        return day_of(self.take(name))

    def optional_day(self, name: str) -> date | None:
        return self.day(name) if name in self.unread else None

    def ignore(self, *names: str) -> None:
        """Pass over children that only describe the trade or repeat other terms."""
        for name in names:
            self.unread.pop(name, None)

    def refuse(self, name: str, what: str, clause: str | None = None) -> None:
        if found := self.unread.pop(name, None):
            self.findings.refuse(f"{what} is not supported: {place(found[0])}.", clause)

    def refuse_value(self, what: str, clause: str | None = None, understood: bool = False) -> None:
        message = f"{what} is not supported: {place(self.element)}."
        self.findings.refuse(message, clause, understood=understood)

    def drop(self, name: str, what: str, clause: str | None = None) -> None:
        if self.unread.pop(name, None):
            self.findings.drop(f"{what} ({name[:80]})", clause)

    def _malformed(self, name: str, text: str, expected: str) -> TermError:
        return TermError(f"{name} in {place(self.element)} is {text[:40]!r}, not {expected}.")
