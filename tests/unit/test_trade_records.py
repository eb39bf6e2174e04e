import json
import random
from copy import deepcopy
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from novare.conventions.values import BadInputError
from novare.formats.trade_records import read_trade_record, write_trade_record
from novare.products.swap import Fee, Step
from novare.products.trade import Package, Side
from novare_cli.periods import trade_periods
from novare_cli.verdicts import verdict
from tests import trades
from tests.fpml import EXAMPLES, PRODUCTS, Document

NUMBERS = st.decimals(-(10**15), 10**15, places=12) | st.decimals(-1, 1, places=24)
NAMES = st.text(st.characters(exclude_categories=("Cc", "Cs")), min_size=1, max_size=20).filter(
    str.strip
)
DAYS = st.dates(trades.START, trades.END)


def record(**fields):
    return json.loads(write_trade_record(trades.irs())) | fields


@st.composite
def any_trade(draw):
    parties = draw(st.tuples(NAMES, NAMES))
    trade = draw(st.sampled_from(list(trades.BUILDERS.values())))(
        trade_id=draw(NAMES),
        parties=parties,
        trade_date=draw(DAYS),
        notional=draw(st.decimals(0, 10**12, places=2)),
        sides=tuple(Side(party=each, account=draw(st.none() | NAMES)) for each in parties),
        package=draw(st.none() | st.builds(Package, id=NAMES, size=st.integers(1, 50))),
        backloaded=draw(st.booleans()),
    )
    if trade.product.kind == "swap":
        steps = draw(st.lists(st.builds(Step, date=DAYS, value=NUMBERS), max_size=3))
        trade = trades.with_rate(trade, 2, spread=draw(NUMBERS), spread_steps=steps)
        terms = {"payer": parties[0], "receiver": parties[1], "currency": "EUR"}
        fee = Fee(**terms, amount=draw(NUMBERS), date=draw(DAYS))
        trade = trades.with_product(trade, fees=(fee,))
    return trade


@settings(max_examples=100)
@given(trade=any_trade())
def test_a_trade_survives_the_round_trip_through_json(rulebook, trade):
    (reading,) = read_trade_record(write_trade_record(trade), rulebook)
    assert (reading.trade, reading.refusals) == (trade, ())


def test_json_numbers_are_exact_and_the_envelope_is_no_part_of_the_trade(rulebook):
    text = json.dumps(record(id="m1", causation_id=None, time="2026-03-16T10:00:00Z"))
    assert read_trade_record(text.encode("utf-16"), rulebook)[0].trade == trades.irs()
    (reading,) = read_trade_record(
        text.replace('"0.025"', "0.10000000000000000001").encode(), rulebook
    )
    assert reading.trade.product.legs[0].rate.rate == Decimal("0.10000000000000000001")


def test_a_list_of_trades_shares_its_package(rulebook):
    listed = {"trades": [record(), record(trade_id="T2", product=None)], "package": {"id": "P"}}
    good, bad = read_trade_record(json.dumps(listed).encode(), rulebook)
    assert good.trade.package == bad.package == Package(id="P", size=2)
    assert (bad.trade_id, bad.trade) == ("T2", None)


@pytest.mark.parametrize(
    ("fields", "clause", "cause"),
    [
        ({"trade_dat": "2026-03-16"}, "VIII 1.2.3(1)3", "trade_dat"),
        ({"trade_date": "16/03/2026"}, "VIII 1.2.3(1)3", "YYYY-MM-DD"),
        ({"version": 2}, "VIII 1.2.3(1)3", "version"),
        ({"product": {"kind": "swaption"}}, "VIII 1.2.3(1)7", "swaption"),
    ],
)
def test_a_bad_field_is_a_refusal_of_its_trade(rulebook, fields, clause, cause):
    (reading,) = read_trade_record(json.dumps(record(**fields)).encode(), rulebook)
    (refusal,) = reading.refusals
    assert (reading.trade_id, refusal.clause) == ("T1", clause)
    assert cause in refusal.message


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("null", "neither XML nor JSON"),
        ('{"a":\n}', "line 2"),
        ('{"a": 1, "a": 2}', "'a' twice"),
        ('{"a": NaN}', "NaN"),
        ('{"a": 1e999999999}', "out of range"),
        ('{"a": "\\ud800"}', "half of a character"),
        ("[" * 257 + "]" * 257, "256 levels"),
        (json.dumps([0] * 200_001), "200,000 values"),
        (json.dumps(dict.fromkeys(range(101))), "100 keys"),
        ("[" * 100_000, "256 levels"),
        (json.dumps({"trades": [{}] * 1001}), "1,001 trades"),
    ],
    ids=lambda given: given[:20],
)
def test_unreadable_json_names_its_cause(rulebook, text, cause):
    with pytest.raises(BadInputError, match=cause):
        read_trade_record(text.encode(), rulebook)


ODD_TEXTS = (
    *("", " ", "0", "-1", "1", "9999", "999999999", "1e99", "1e-99", "0.0", "x" * 300, "\x7f", "é"),
    *("0001-01-01", "9999-12-31", "1950-01-01", "2189-12-31", "2026-03-18", "2036-03-19", "true"),
    *("D", "W", "M", "Y", "T", "NONE", "EOM", "IMM", "FRN", "EUTA", "XXXX", "USD", "1/1", "Flat"),
)


def mutate_xml(root, donors, chance):
    for _ in range(chance.randint(1, 3)):
        elements = list(root.iter("{*}*"))[1:] or [root]
        one, other = chance.choice(elements), chance.choice(elements)
        way = chance.randrange(7)
        if way == 0 and one is not root:
            one.getparent().remove(one)
        elif way == 1:
            one.append(deepcopy(chance.choice(donors)))
        elif way == 2:
            one.tag = other.tag
        elif way == 3 and (references := root.xpath("//*[@href]")):
            one.set("id", "elsewhere")
            chance.choice(references).set("href", chance.choice(root.xpath("//@id")))
        else:
            chance.choice([each for each in elements if not len(each)]).text = chance.choice(
                ODD_TEXTS
            )


def mutate_json(node, chance):
    key = chance.choice(list(node) if isinstance(node, dict) else range(len(node)))
    if isinstance(node[key], dict | list) and node[key] and chance.random() < 0.9:
        mutate_json(node[key], chance)
    else:
        node[key] = chance.choice((*ODD_TEXTS, None, [], {}, True, -400, 1e30, [[]], "1T", "1D"))


def goes_through(data, rulebook):
    """Whether the record is eligible. Anything but `BadInputError` fails the test."""
    try:
        readings = read_trade_record(data, rulebook)
    except BadInputError:
        return False
    assert readings
    assert all(each.trade or each.refusals for each in readings)
    eligible = not any(verdict("", each, None, rulebook).reasons for each in readings)
    try:
        trade_periods(readings[0], {}, rulebook, cleared=True)
    except BadInputError:
        assert not eligible or readings[0].trade.product.kind == "ndf"
    return eligible


@pytest.mark.parametrize("product", PRODUCTS)
def test_no_other_exception_escapes_from_a_mutated_record(rulebook, product):
    chance = random.Random(product)
    donors = [each for name in PRODUCTS for each in Document(name).root.iter("{*}*")]
    outcomes = set()
    for _ in range(200):
        document = Document(product)
        mutate_xml(document.root, donors, chance)
        content = json.loads((EXAMPLES / f"{product}.json").read_bytes())
        mutate_json(content, chance)
        for data in (bytes(document), json.dumps(content).encode()):
            outcomes.add(goes_through(data, rulebook))
            cut = chance.randrange(len(data))
            goes_through(data[:cut] + chance.randbytes(1) + data[cut + 1 :], rulebook)
    assert outcomes == {True, False}
