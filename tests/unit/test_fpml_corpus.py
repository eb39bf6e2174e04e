"""Public FpML from the standard's authors, clearing houses and other libraries."""

import csv
from decimal import Decimal

from lxml import etree

from novare.formats.trade_files import read_trade_file, trade_files
from novare.formats.trade_records import read_trade_record, write_trade_record
from novare.rulebook.loader import Rulebook
from novare_cli.periods import trade_periods
from novare_cli.verdicts import verdict

# Each date that a file publishes wrongly, with the right one.
WRONG = {
    # The fixing is dated at the end of its period, though the terms and later periods say start.
    "IRS-ex01-Fixed-Float.xml": {("2017-09-27", "2017-06-27")},
    # The period's end is given as the last fixing. The same sender's other OIS give the day before.
    "IRS-ex06-Fixed-Float-Non-Deliverable.xml": {("2017-09-28", "2017-09-27")},
    # Sunday 27 January 2002 rolls to Monday the 28th, and 6 May 2002 is a London holiday.
    "ird-ex03-compound-swap.xml": {
        ("2002-01-29", "2002-01-28"),
        ("2002-01-25", "2002-01-24"),
        ("2002-05-06", "2002-05-07"),
    },
}
# Periods that overlap, a payment before its period's end, and a fixing one day ahead, not two.
WRONG["ird-ex13-euro-swaption-cash-with-cfs.xml"] = WRONG["ird-ex18-opt-berm-term-swap.xml"] = {
    ("2002-08-20", "2002-08-30"),
    ("2002-08-28", "2002-08-30"),
    ("2005-08-30", "2004-08-30"),
    ("2004-08-27", "2004-08-26"),
}
# Written in 2018, before London moved the holiday of 4 May 2020 to the 8th.
AS_IT_STOOD = {
    "IRS-ex02-Fixed-Float.xml": "[centres.GBLO]\nholidays = [2020-05-04]\n"
    "business_days = [2020-05-08]"
}
PRODUCT_TYPES = {"fra": "FRA", "NDF": "NDF", "OIS": "OIS", "basis": "BASIS", "IRS": "IRS"}


def index(corpus):
    with (corpus / "INDEX.csv").open(newline="") as file:
        return [row for row in csv.DictReader(file) if row["file"].startswith("fpml/")]


def test_every_file_gets_a_verdict_on_the_product_that_its_index_names(corpus, rulebook):
    listed = {corpus / row["file"]: row["product"] for row in index(corpus)}
    assert set(trade_files(corpus / "fpml")) == set(listed)
    for path, product in listed.items():
        readings = list(read_trade_file(path, rulebook))
        first, *_ = [verdict(path.name, each, None, rulebook) for each in readings]
        if product in PRODUCT_TYPES:
            assert first.product == PRODUCT_TYPES[product], path
        elif not product.startswith("inflation"):
            assert first.reasons, path
        for trade in (each.trade for each in readings if each.trade):
            assert read_trade_record(write_trade_record(trade), rulebook)[0].trade == trade


def published_periods(root):
    for leg, stream in enumerate(root.iter("{*}swapStream"), 1):
        for period in stream.iterfind(".//{*}paymentCalculationPeriod/{*}calculationPeriod"):
            days = (
                period.findtext("{*}adjustedStartDate"),
                period.findtext("{*}adjustedEndDate"),
                period.getparent().findtext("{*}adjustedPaymentDate"),
                period.findtext(".//{*}adjustedFixingDate") or "",
            )
            yield leg, *(day[:10] for day in days), Decimal(period.findtext("{*}notionalAmount"))


def test_our_periods_are_those_that_the_files_publish(corpus, rulebook, tmp_path):
    paths = [corpus / row["file"] for row in index(corpus) if int(row["cashflow_periods"])]
    assert paths
    for path in paths:
        root = etree.parse(path).getroot()
        for swaption in list(root.iter("{*}swaption")):
            swaption.getparent().replace(swaption, swaption.find("{*}swap"))
        published = list(published_periods(root))
        etree.strip_elements(root, "{*}cashflows")
        (reading,) = read_trade_record(etree.tostring(root), rulebook)
        rules = rulebook
        if path.name in AS_IT_STOOD:
            (tmp_path / "calendars.toml").write_text(AS_IT_STOOD[path.name])
            rules = Rulebook(tmp_path)
        ours = [
            (each.leg, *(str(day or "") for day in each[1:5]), each.notional)
            for each in trade_periods(reading, {}, rules, cleared=False).periods
        ]
        differences = {
            pair
            for periods in zip(published, ours, strict=True)
            for pair in zip(*periods, strict=True)
            if pair[0] != pair[1]
        }
        assert differences == WRONG.get(path.name, set()), path
