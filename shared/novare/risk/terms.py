"""Cash-flow terms: what a trade or an account will pay, in a form that adds up and never ages."""

from base64 import b64decode, b64encode
from collections import defaultdict
from collections.abc import Container, Iterable, Iterator, Mapping
from datetime import date
from functools import lru_cache
from itertools import islice

from novare.conventions.calendars import UnresolvableError
from novare.products.resolution import resolve
from novare.products.resolved import Resolved
from novare.products.swap import Swap
from novare.products.trade import Product
from novare.risk.arrays import Floats, Integers, on_tick, packed, unpacked
from novare.risk.errors import CannotValueError
from novare.risk.flows import Flows, Stream, paid_after, summed
from novare.risk.formulas import Formula, NdfUnit, formula_from
from novare.risk.trade_flows import TradeFlows
from novare.rulebook.calendars import TARGET, calendar
from novare.rulebook.currencies import Currencies
from novare.rulebook.loader import Rulebook

_KIND = "terms"
_PARTS_BEFORE_ADDING = 512
# Fifty years of quarterly payments fit. More would swell a record of many small trades.
_MAX_SENT_BYTES = 8_000
_PAGE_BYTES = 500_000


class Terms:
    """Immutable. Keys are sorted and distinct and no amount is zero: equal terms, equal bytes."""

    __slots__ = ("_stored", "formulas", "streams")

    def __init__(self, streams: Mapping[Stream, Flows], formulas: Mapping[Formula, float]) -> None:
        self.streams = {name: streams[name] for name in sorted(streams) if len(streams[name].keys)}
        self.formulas = {name: formulas[name] for name in sorted(formulas) if formulas[name]}
        self._stored: bytes | None = None

    @classmethod
    def merged(cls, many: Iterable["Terms"]) -> "Terms":
        """The sum. Its size follows the number of distinct dates, and so does its memory."""
        parts: dict[Stream, list[tuple[Integers, Floats]]] = defaultdict(list)
        formulas: dict[Formula, float] = defaultdict(float)
        for terms in many:
            for stream, flows in terms.streams.items():
                # The garbage collector soon stops tracking a plain tuple of arrays.
                parts[stream].append((flows.keys, flows.amounts))
                if len(parts[stream]) > _PARTS_BEFORE_ADDING:
                    parts[stream] = [summed(parts[stream])]
            for formula, amount in terms.formulas.items():
                formulas[formula] += amount
        return cls({stream: summed(each) for stream, each in parts.items()}, formulas)

    def __neg__(self) -> "Terms":
        return Terms(
            {stream: Flows(keys, -amounts) for stream, (keys, amounts) in self.streams.items()},
            {formula: -amount for formula, amount in self.formulas.items()},
        )

    def __len__(self) -> int:
        return len(self.formulas) + sum(len(flows.keys) for flows in self.streams.values())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Terms) and self.to_bytes() == other.to_bytes()

    def after(self, day: date, unsettled: Container[tuple[str, date]] = ()) -> "Terms":
        """Without what is paid on or before `day`, but for the NDF valuations in `unsettled`."""
        last = day.toordinal()

        def is_kept(term: Formula) -> bool:
            return term.paid > last or (
                isinstance(term, NdfUnit) and (term.pair, date.fromordinal(term.fixed)) in unsettled
            )

        return Terms(
            {stream: paid_after(flows, last) for stream, flows in self.streams.items()},
            {formula: amount for formula, amount in self.formulas.items() if is_kept(formula)},
        )

    def to_bytes(self) -> bytes:
        if self._stored is not None:
            return self._stored
        arrays = [array for flows in self.streams.values() for array in flows]
        header = list(self.streams), list(self.formulas.items())
        return packed(_KIND, header, arrays, compress=False)

    @classmethod
    def from_bytes(cls, record: bytes) -> "Terms":
        with unpacked(_KIND, record) as ((streams, formulas), arrays):
            return cls(
                {Stream(*stream): Flows(next(arrays), next(arrays)) for stream in streams},
                {formula_from(formula): amount for formula, amount in formulas},
            )

    def to_text(self) -> str | None:
        """For a message, which spares its reader resolving the trade. None if it would be long."""
        self._stored = self.to_bytes()
        return b64encode(self._stored).decode() if len(self._stored) <= _MAX_SENT_BYTES else None

    @classmethod
    def from_text(cls, text: str) -> "Terms":
        stored = b64decode(text)
        terms = cls.from_bytes(stored)
        terms._stored = stored
        return terms

    def pages(self, max_bytes: int = _PAGE_BYTES) -> Iterator["Terms"]:
        """Parts that merge back into the whole, each stored in at most `max_bytes`."""
        count = len(self)
        size = len(self.to_bytes())
        if size <= max_bytes:
            if count:
                yield self
            return
        if count <= 1:
            raise CannotValueError(f"One term takes {size:,} bytes, and a page has {max_bytes:,}.")
        step = min(max(1, int(0.9 * count * max_bytes / size)), count - 1)
        for start in range(0, count, step):
            yield from self._between(start, start + step).pages(max_bytes)

    def _between(self, start: int, stop: int) -> "Terms":
        streams = {}
        for stream, (keys, amounts) in self.streams.items():
            streams[stream] = Flows(keys[start:stop], amounts[start:stop])
            start, stop = max(0, start - len(keys)), max(0, stop - len(keys))
        return Terms(streams, dict(islice(self.formulas.items(), start, stop)))


def terms_of(product: Product, party: str, novation_date: date, rulebook: Rulebook) -> Terms:
    """What `party` receives, less what it pays, without the payments of VIII 2.2.1(3)."""
    if isinstance(product, Swap) and any(leg.exchanges_notional for leg in product.legs):
        raise CannotValueError("An exchange of notional is not valued.")
    try:
        return resolved_terms(resolve(product, rulebook), party, novation_date, rulebook)
    except UnresolvableError as error:
        raise CannotValueError(str(error)) from None


def resolved_terms(
    resolved: Resolved, party: str, novation_date: date, rulebook: Rulebook
) -> Terms:
    flows = TradeFlows(resolved, party)
    streams = {}
    for stream, parts in flows.streams.items():
        last = last_left_out(stream.currency, novation_date, rulebook)
        streams[stream] = paid_after(summed(parts), last)
    formulas = {
        formula: on_tick(amount)
        for formula, amount in flows.formulas.items()
        if formula.paid > last_left_out(formula.currency, novation_date, rulebook)
    }
    return Terms(streams, formulas)


@lru_cache(maxsize=256)
def last_left_out(currency: str, novation_date: date, rulebook: Rulebook) -> int:
    """VIII 2.2.1(3): the day of novation, and in a T+2 currency the Business Day after it."""
    terms = rulebook.table(Currencies).currencies.get(currency)
    if terms is None:
        raise CannotValueError(f"{currency} is not a cleared currency.")
    if terms.settlement_days == 1:
        return novation_date.toordinal()
    return calendar(rulebook, TARGET).advance(novation_date, terms.settlement_days - 1).toordinal()
