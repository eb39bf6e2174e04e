"""The market role on the embedded runtime. Its refusals cite VIII 2.1.6."""

from base64 import b64decode
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from itertools import count

import pytest

from novare.formats.market.folder import read_market_files
from novare.formats.market.spec import MarketFile
from novare.messages.clock import Tick
from novare.messages.codec import decode, encode
from novare.messages.market import PublishSnapshot, market_commands
from novare.messages.topics import SNAPSHOTS
from novare.risk.market import Fixings, History, Market, Quote
from novare.risk.snapshot import Snapshot, build_snapshot
from novare.risk.synthetic import synthetic_day, synthetic_market
from novare.runtime.embedded import Embedded
from novare_margin_call.market import MARKET
from novare_margin_call.market.store import QUOTES, SERIES, rows_between

MONDAY, TUESDAY = date(2026, 11, 2), date(2026, 11, 3)
CURRENCIES = ["GBP"]


class House:
    def __init__(self, rulebook, day):
        self.runtime = Embedded([MARKET], rulebook)
        self.runs = count()
        self.reach(day)

    def reach(self, day):
        self.runtime.send(Tick(time=datetime.combine(day, time(12), UTC), simulated=True))

    def load(self, market, **options):
        return self.runtime.events(*market_commands(market, run=str(next(self.runs)), **options))

    def publish(self, day):
        return self.runtime.events(PublishSnapshot(id=str(next(self.runs)), as_of=day))

    def internal(self):
        return [decode(each.content) for each in self.runtime.log if each.topic is SNAPSHOTS]

    def snapshot(self):
        messages = [each for each in self.internal() if each.type != "FixingsAdded"]
        pages = messages[-1 - messages[-1].pages : -1]
        assert [page.number for page in pages] == list(range(1, len(pages) + 1))
        return Snapshot.from_bytes(b"".join(b64decode(page.content) for page in pages))


@pytest.fixture
def house(rulebook):
    """Monday's snapshot is out, and it is Tuesday."""
    house = House(rulebook, MONDAY)
    assert not flags(house.load(synthetic_market(MONDAY, CURRENCIES)))
    house.reach(TUESDAY)
    return house


def of_type(events, name):
    return [event for event in events if event.type == name]


def flags(events):
    return [(flag.flag, flag.data, flag.name) for flag in of_type(events, "MarketDataFlagged")]


def refusals(events):
    return " ".join(r.message for each in of_type(events, "CommandRefused") for r in each.reasons)


def fixing(index, day, value):
    return Market(fixings=[Fixings(index=index, values={day: value})])


def tuesday(**changes):
    return synthetic_day(TUESDAY, CURRENCIES).model_copy(update=changes)


def test_the_whole_market_arrives_in_pages_as_the_snapshot_built_directly(rulebook):
    market = synthetic_market(MONDAY)
    commands = market_commands(market)
    assert max(len(encode(command)) for command in commands) < 250_000
    house = House(rulebook, MONDAY)
    events = house.runtime.events(*commands)
    (published,) = of_type(events, "SnapshotPublished")
    assert published.snapshot == house.snapshot().id == build_snapshot(market, rulebook).id
    assert set(published.curves) >= {quote.curve for quote in market.quotes}
    assert published.synthetic
    assert not flags(events)
    assert max(len(page.content) for page in house.internal()[:-1]) <= 500_000
    again = house.runtime.events(*market_commands(synthetic_market(MONDAY)))
    assert {(event.type, event.repeat) for event in again} == {("CommandAccepted", True)}


def test_a_daily_increment_writes_little_and_survives_a_restart(house, rulebook):
    house.runtime.start(MARKET)
    store = house.runtime.store(MARKET).entries
    before = dict(store)
    assert not flags(house.load(tuesday()))
    written = sum(len(value) for key, value in store.items() if before.get(key) != value)
    assert written < 20_000 < sum(map(len, store.values())) / 10
    sonia = house.snapshot().fixings["GBP-SONIA"]
    assert {MONDAY, TUESDAY} <= sonia.keys()


def test_data_past_the_day_is_held_but_not_used(house):
    before = house.snapshot().id
    later = synthetic_market(MONDAY + timedelta(60), CURRENCIES)
    # An inflation level carries no day of publication, so October's would count as known.
    daily = tuple(series for series in later.fixings if series.index != "UK-RPI")
    events = house.load(later.model_copy(update={"fixings": daily}))
    assert "cannot be published on 2026-11-03" in refusals(events)
    assert of_type(events, "CommandRefused")[0].reasons[0].clause == "VIII 2.1.6"
    assert [event.type for event in house.publish(MONDAY)] == ["CommandAccepted"]
    assert house.snapshot().id == before


def test_an_earlier_day_does_not_replace_a_later_one(house):
    house.load(tuesday())
    assert "later snapshot of 2026-11-03" in refusals(house.publish(MONDAY))


def test_yesterdays_quotes_never_stand_in(house):
    events = house.publish(TUESDAY)
    assert "No quotes have been loaded for 2026-11-03" in refusals(events)
    rest = tuple(quote for quote in tuesday().quotes if quote.curve != "UK-RPI")
    assert flags(house.load(tuesday(quotes=rest[1:]))) == [
        ("missing", "quotes", "GBP-SONIA"),
        ("missing", "quotes", "UK-RPI"),
    ]
    assert "UK-RPI" not in house.snapshot().curves


def test_unchanged_quotes_are_stale(house):
    events = house.load(tuesday(quotes=synthetic_day(MONDAY, CURRENCIES).quotes))
    assert flags(events) == [("stale", "quotes", c) for c in ["EUR/GBP", "GBP-SONIA", "UK-RPI"]]


@pytest.mark.parametrize(("move", "flagged"), [("0.0100", False), ("0.0101", True)])
def test_a_quote_that_jumps_is_flagged_and_used(house, move, flagged):
    monday = synthetic_day(MONDAY, CURRENCIES).quotes
    moved = tuple(q.model_copy(update={"value": q.value + Decimal(move)}) for q in monday)
    events = house.load(tuesday(quotes=moved))
    assert (("jump", "quotes", "GBP-SONIA") in flags(events)) == flagged
    assert house.snapshot().as_of == TUESDAY


def test_new_quotes_within_a_day_give_a_new_snapshot(house):
    house.load(tuesday())
    first = house.snapshot().id
    moved = tuple(
        q.model_copy(update={"value": q.value + Decimal("0.001")}) for q in tuesday().quotes
    )
    house.load(tuesday(quotes=moved))
    assert house.snapshot().id != first
    house.load(tuesday())
    assert house.snapshot().id == first


def test_a_fixing_changes_only_by_a_correction(house):
    held = house.snapshot().fixings["GBP-SONIA"][MONDAY]
    other = fixing("GBP-SONIA", MONDAY, held + Decimal("0.001"))
    assert flags(house.load(other)) == [("contradicting", "fixings", "GBP-SONIA")]
    assert not of_type(house.publish(MONDAY), "SnapshotPublished")
    mended = house.load(other, correction=True, reason="Loaded from the wrong column.")
    assert flags(mended) == [("corrected", "fixings", "GBP-SONIA")]
    house.publish(MONDAY)
    assert house.snapshot().fixings["GBP-SONIA"][MONDAY] == held + Decimal("0.001")


def test_a_jump_is_seen_across_loads_and_quarters(rulebook):
    house = House(rulebook, MONDAY)
    assert not flags(house.load(fixing("USD/CLP", date(2026, 9, 30), "930")))
    (flag,) = of_type(house.load(fixing("USD/CLP", date(2026, 10, 1), "9.3")), "MarketDataFlagged")
    assert (flag.flag, flag.day) == ("jump", date(2026, 10, 1))
    assert "from 930 to 9.3" in flag.message
    assert flags(house.load(fixing("USD/CLP", date(2025, 1, 2), "5"))) == [
        ("jump", "fixings", "USD/CLP")
    ]


def test_a_gap_in_fixings_is_flagged_and_left_open(house):
    wednesday = TUESDAY + timedelta(1)
    house.reach(wednesday)
    (flag,) = of_type(house.load(synthetic_day(wednesday, CURRENCIES)), "MarketDataFlagged")
    assert (flag.flag, flag.name, flag.day) == ("missing", "GBP-SONIA", TUESDAY)
    assert TUESDAY not in house.snapshot().fixings["GBP-SONIA"]


@pytest.mark.parametrize(
    ("days", "stale"),
    [(7, set()), (8, {"fixings"}), (10, {"fixings"}), (11, {"fixings", "history"})],
)
def test_old_fixings_and_histories_are_stale(house, days, stale):
    day = MONDAY + timedelta(days)
    house.reach(day)
    events = house.load(Market(as_of=day, quotes=synthetic_day(day, CURRENCIES).quotes))
    assert {data for flag, data, _ in flags(events) if flag == "stale"} == stale


def test_quotes_alone_make_no_snapshot(rulebook):
    house = House(rulebook, TUESDAY)
    events = house.load(tuesday(fixings=(), histories=()))
    assert "there is no history of GBP" in refusals(events)
    assert {("missing", "history", "GBP"), ("missing", "fixings", "UK-RPI")} <= set(flags(events))
    assert not house.internal()


def test_old_quotes_are_retired(house):
    days = [MONDAY + timedelta(n) for n in range(1, 17) if n % 7 < 5]
    for day in days:
        house.reach(day)
        house.load(synthetic_day(day, CURRENCIES))
    assert {held.as_of for held in house.runtime.state(MARKET).scan(QUOTES)} == set(days[-10:])


def test_other_maturities_replace_a_history_only_as_a_correction(house):
    other = Market(histories=[History(factor="GBP", tenors=["5Y"], rows={MONDAY: ["0.04"]})])
    assert "only as a correction" in refusals(house.load(other))
    assert flags(house.load(other, correction=True)) == [("corrected", "history", "GBP")]
    house.publish(MONDAY)
    assert "GBP-SONIA" not in house.snapshot().curves


def swap(value, tenor="1Y"):
    return Quote(curve="GBP-SONIA", instrument="swap", tenor=tenor, value=value)


@pytest.mark.parametrize(
    ("market", "cause"),
    [
        (Market(quotes=[swap("0.04")]), "`as_of` is missing"),
        (Market(as_of=MONDAY, quotes=[swap("4.1")]), "would be 410%"),
        (Market(as_of=MONDAY, quotes=[swap("0.04"), swap("0.05")]), "quoted twice"),
        (Market(as_of=MONDAY, quotes=[swap(0, f"{n}D") for n in range(1, 202)]), "than 200"),
        (fixing("USD/INR", MONDAY, "0"), "not above zero"),
        (fixing("USD/INR", MONDAY, "0.0000001"), "out of all proportion"),
        (fixing("UK-RPI", MONDAY, "400"), "first of its month"),
        (fixing("EUR-EURIBOR-12M", MONDAY, "0.02"), "under the name EUR-EURIBOR-1Y"),
        (Market(histories=[History(factor="EUR", rows={MONDAY: [0]})]), "needs maturities"),
        (Market(histories=[History(factor="USD/INR", rows={MONDAY: [1, 2]})]), "2 values"),
    ],
)
def test_impossible_data_is_refused_whole(rulebook, market, cause):
    house = House(rulebook, MONDAY)
    assert cause in refusals(house.load(market))
    assert not [key for key in house.runtime.store(MARKET).entries if "market-" in key[:9]]


def test_publishers_files_give_a_snapshot(rulebook, corpus):
    day = date(2019, 12, 30)
    files = [
        MarketFile(path="quotes/ore_market_20191230.txt", eur_overnight="EONIA"),
        MarketFile(path="curves/eur_ecb_aaa_spot.csv", name="EUR", unit="percent"),
        MarketFile(path="fixings/euribor_1998_2021.csv", unit="percent"),
    ]
    house = House(rulebook, day)
    events = house.load(read_market_files(file.under(corpus / "market") for file in files))
    (published,) = of_type(events, "SnapshotPublished")
    assert {"EUR-ESTR", "EUR-EURIBOR-3M", "EUR-EURIBOR-6M"} <= set(published.curves)
    assert published.scenarios > 750
    assert not published.synthetic
    assert max(house.snapshot().fixings["EUR-EURIBOR-6M"].items()) == (day, Decimal("-0.00325"))


@pytest.mark.parametrize(("move", "flagged"), [("0.0100", False), ("0.0101", True)])
def test_loading_and_the_snapshot_see_the_same_jump_in_a_history(house, move, flagged):
    (monday,) = [h for h in synthetic_day(MONDAY, CURRENCIES).histories if h.factor == "GBP"]
    row = tuple(level + Decimal(move) for level in monday.rows[MONDAY])
    events = house.load(tuesday(histories=(monday.model_copy(update={"rows": {TUESDAY: row}}),)))
    assert (("jump", "history", "GBP") in flags(events)) == flagged
    assert any("jumps" in warning for warning in house.snapshot().warnings) == flagged


def test_what_no_rule_needs_is_retired_and_changes_no_scenario(rulebook_with):
    """755 rows give 750 moves of five days. FX fixings are kept for five years."""
    rulebook = rulebook_with(margin_model="floor_days = 750")
    house, market = House(rulebook, MONDAY), synthetic_market(MONDAY, CURRENCIES)
    old, kept = date(2021, 9, 30), date(2021, 11, 2)
    for name, day, level in (("USD/INR", old, 74), ("USD/INR", kept, 75), ("GBP-SONIA", old, 0)):
        house.load(fixing(name, day, level))
    house.load(market)
    state = house.runtime.state(MARKET)
    rows = rows_between(state, state.need(SERIES, ("history", "GBP")), date.min, date.max)
    assert 755 <= len(rows) < 755 + 66
    snapshot, whole = house.snapshot(), build_snapshot(market, rulebook)
    assert (snapshot.scenarios.moves["GBP"].changes == whole.scenarios.moves["GBP"].changes).all()
    assert list(snapshot.fixings["USD/INR"]) == [kept]
    assert old in snapshot.fixings["GBP-SONIA"]
