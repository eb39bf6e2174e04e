from datetime import UTC, datetime

import pytest
from lxml import etree

from novare.formats.fpml.answers import ClearedSide, Heading, clearing_confirmed, clearing_refused
from novare.rulebook.reasons import Reason
from tests import trades
from tests.fpml import EXAMPLES

HEADING = Heading("m1", "NOVARE", datetime(2026, 3, 16, 9, tzinfo=UTC))
SIDES = (ClearedSide("C1", "UTI1", "BANKA", "A-1"), ClearedSide("C2", "UTI2", "BANKC"))
REASONS = (
    Reason(clause="VIII 2.1.5.1(18)", message="<cap> & \x00\ufffe" + "x" * 3000),
    Reason(clause="VIII 1.2.3(1)8", message="Margin."),
)


def texts(answer, path):
    return [each.text for each in etree.fromstring(answer).iterfind(path.replace("/", "/{*}"))]


@pytest.fixture(scope="module")
def schema(corpus):
    return etree.XMLSchema(file=corpus / "fpml-xsd" / "fpml-main-5-13.xsd")


def test_a_confirmation_names_both_ccp_transactions():
    answer = clearing_confirmed(HEADING, trades.irs(), SIDES)
    found = [each.text for each in etree.fromstring(answer).iter("{*}tradeId")]
    assert found == ["T1", "C1", "UTI1", "C2", "UTI2"]


def test_a_confirmation_keeps_every_name_as_text():
    name = '</a>&amp;"é'
    side = ClearedSide(name, name, name, name)
    trade = trades.irs(trade_id=name, uti=name, source=name, parties=(name, name))
    answer = etree.fromstring(
        clearing_confirmed(Heading(name, name, HEADING.time), trade, [side] * 2)
    )
    fixed = {"Clearing", "ClearingFirm", "ClearingOrganization", "2026-03-16T09:00:00+00:00"}
    assert set(answer.itertext()) == {name, *fixed}


def test_a_refusal_gives_every_clause_and_keeps_text_as_text():
    answer = clearing_refused(HEADING, "<T&1>", REASONS)
    assert texts(answer, "./reason/reasonCode") == ["VIII 2.1.5.1(18)", "VIII 1.2.3(1)8"]
    assert texts(answer, "./reason/description")[0].startswith("<cap> & ")
    assert texts(answer, "./correlationId") == ["<T&1>"]


@pytest.mark.parametrize(
    "answer",
    [
        clearing_confirmed(HEADING, trades.irs(), SIDES),
        clearing_confirmed(HEADING, trades.ndf(trade_id="é" * 255, uti="U", source="ATS"), SIDES),
        clearing_refused(HEADING, "T1", REASONS, "ATS"),
        clearing_refused(HEADING, None, REASONS),
    ],
    ids=range(4),
)
def test_answers_are_valid_fpml(schema, answer):
    schema.assertValid(etree.fromstring(answer))


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.xml")), ids=lambda path: path.name)
def test_the_examples_are_valid_fpml(schema, path):
    schema.assertValid(etree.parse(path))
