"""The pages that `make docs` writes."""

import pytest

from novare_cli.scenarios.model import json_schema
from tools.rule_map import ROOT, citations, rule_map


@pytest.mark.parametrize(
    ("name", "generate"), [("rule-map.md", rule_map), ("scenario.schema.json", json_schema)]
)
def test_a_generated_page_is_up_to_date(name, generate):
    is_current = (ROOT / "docs" / name).read_text(encoding="utf-8").strip() == generate().strip()
    assert is_current, f"docs/{name} is out of date: run `make docs`."


@pytest.mark.parametrize(
    ("text", "cited"),
    [
        ("(X 1.2.3(1)8).", ["1.2.3(1)8"]),
        ("X 2.1(3), (5), 5.1(8a)(i) and 6.2.", ["2.1(3)", "2.1(5)", "5.1(8a)(i)", "6.2"]),
        ("X 1.2(1)12 and 13", ["1.2(1)12", "1.2(1)13"]),
        ("X 1.10, 500 times", ["1.10"]),
        ("XX 1.2, X-legacy 5(4)", []),
    ],
)
def test_citations_are_found_as_people_write_them(text, cited):
    assert list(citations(text, "X")) == cited


def test_a_clause_is_mapped_to_the_files_that_cite_it_or_a_part_of_it(tmp_path):
    for name, text in {
        "tools/clauses/x.toml": 'title = "Rules"\ncited_as = "X"\n[clauses]\n'
        '"1.1" = {title = "A"}\n"1.10" = {title = "B"}\n"2" = {title = "C", gap = "later"}',
        "shared/a.py": "X 1.1(4), X 1.10",
        "tests/test_a.py": "X 1.1",
    }.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert rule_map(tmp_path).splitlines()[-3:] == [
        "| 1.1 | A | Carried out | [a.py](../shared/a.py) | [test_a.py](../tests/test_a.py) |",
        "| 1.10 | B | Cited by no test | [a.py](../shared/a.py) |  |",
        "| 2 | C | Not covered: later |  |  |",
    ]
