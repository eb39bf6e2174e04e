import csv
from datetime import date, datetime
from decimal import Decimal

import openpyxl
import pytest

from novare.conventions.values import BadInputError
from novare.formats.trade_files import read_trade_file
from tests import trades
from tests.fpml import EXAMPLES

ROW = {
    "trade_id": "T1",
    "trade_date": "2026-03-16",
    "product": "IRS",
    "payer": "BANKA",
    "receiver": "BANKB",
    "currency": "EUR",
    "notional": "10000000",
    "effective_date": "2026-03-18",
    "termination_date": "2031-03-18",
    "fixed_rate": "0.025",
    "fixed_frequency": "1Y",
    "fixed_day_count": "30/360",
    "index": "EUR-EURIBOR",
    "tenor": "6M",
}


@pytest.fixture
def sheet(tmp_path):
    def written(*rows, separator=","):
        path = tmp_path / "trades.csv"
        with path.open("w", newline="") as file:
            headings = list(dict.fromkeys(key for row in rows for key in row))
            writer = csv.DictWriter(file, headings, delimiter=separator)
            writer.writeheader()
            writer.writerows(rows)
        return path

    return written


def products(path, rulebook):
    return [reading.trade.product for reading in read_trade_file(path, rulebook)]


def test_an_overnight_leg_pays_with_the_fixed_leg_by_default(rulebook, sheet):
    row = ROW | {"product": "OIS", "index": "EUR-EuroSTR-COMPOUND", "tenor": ""}
    (swap,) = products(sheet(row | {"fixed_frequency": "Semi-annual"}), rulebook)
    assert [leg.frequency for leg in swap.legs] == ["6M", "6M"]


def test_an_unknown_index_is_named_as_the_cause(rulebook, sheet):
    with pytest.raises(BadInputError, match="row 2: the index 'EURIBOR' is not known"):
        products(sheet(ROW | {"index": "EURIBOR"}), rulebook)


def test_the_template_holds_one_trade_of_each_product(rulebook):
    end = {"end": date(2036, 3, 18)}
    irs, ois, basis, fra, zcis, scis, ndf = products(EXAMPLES / "template.csv", rulebook)
    assert irs == trades.irs(**end).product
    assert ois == trades.with_legs(trades.ois(rate="0.023", **end), payment_lag={"days": 1}).product
    assert basis == trades.basis(spread="0.0008", **end).product
    assert zcis == trades.zcis(index="EUR-EXT-CPI", **end).product
    assert scis == trades.scis(index="EUR-EXT-CPI", **end).product
    dates = {"start": date(2027, 9, 20), "end": date(2028, 3, 20)}
    assert fra == trades.changed(trades.fra(rate="0.022", tenor="6M", **dates).product, fixing=None)
    dates = {"valuation_date": date(2027, 12, 14), "settlement_date": date(2027, 12, 16)}
    assert ndf == trades.ndf(rate="88.5", **dates).product


def test_a_german_sheet_with_a_title_reads_as_the_clean_one(sheet, rulebook):
    german = {"notional": "10.000.000,00", "fixed_rate": "2,5 %", "trade_date": "16.03.2026"}
    row = ROW | german | {"product": "irs", "currency": "eur", "tenor": "6m", "notes": "Köln"}
    path = sheet({key.upper().replace("_", " "): row[key] for key in row}, separator=";")
    path.write_bytes(f"Swaps März\n;;\n{path.read_text()};;\n".encode("cp1252"))
    assert products(path, rulebook) == [trades.irs().product]


def test_a_workbook_with_typed_cells_reads_as_the_clean_one(tmp_path, rulebook):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    typed = {
        "notional": 1e7,
        "fixed_rate": 0.025,
        "trade_date": datetime.fromisoformat("2026-03-16"),
    }
    page = book.create_sheet("Trades")
    page.append(list(ROW))
    page.append(list((ROW | typed).values()))
    book.save(tmp_path / "trades.xlsx")
    assert products(tmp_path / "trades.xlsx", rulebook) == [trades.irs().product]


def test_a_percent_sign_in_the_heading_serves_the_column(sheet, rulebook):
    row = {key: value for key, value in ROW.items() if key != "fixed_rate"}
    (swap,) = products(sheet(row | {"Fixed rate (%)": "0.1"}), rulebook)
    assert swap.legs[0].rate.rate == Decimal("0.001")


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ({"fixed_rate": "2.5"}, r"could be 2.5% or 250%"),
        ({"trade_date": "03/04/2026"}, "could be 2026-03-04 or 2026-04-03"),
        ({"notional": ""}, "notional is missing"),
        ({"notional": "ten"}, "column 7: 'ten' is not a number"),
        ({"spread": "#N/A"}, "'#N/A' is not a number"),
        ({"product": "CDS"}, "is not one of"),
        ({"currency": "EURO"}, "currency"),
        ({"cap": "3%"}, "'cap', which is no term of a plain IRS"),
        ({"forward_rate": "83"}, "'forward_rate', which is no term of a plain IRS"),
    ],
)
def test_a_bad_row_is_named_and_does_not_hide_the_others(sheet, rulebook, cells, cause):
    path = sheet(ROW, ROW | cells, ROW | {"trade_id": "T3"})
    readings = read_trade_file(path, rulebook)
    assert [next(readings).trade_id, next(readings).trade_id] == ["T1", "T3"]
    with pytest.raises(BadInputError, match=rf"trades.csv, row 3.*{cause}"):
        next(readings)


def test_another_table_is_told_what_a_sheet_needs(sheet, rulebook):
    with pytest.raises(BadInputError, match="trade_id and product"):
        products(sheet({"date": "2026-03-16", "rate": "2"}), rulebook)
