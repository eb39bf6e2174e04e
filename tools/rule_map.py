"""Prints docs/rule-map.md from the citations in source, rule tables and tests.

To map another rule text, add its list of clauses to `tools/clauses/`.
"""

import re
import tomllib
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path

from novare.conventions.values import Value

ROOT = Path(__file__).parents[1]
_STEPS = r"(?:\(\w+\)\d*)"
_CLAUSE = rf"\d+(?:\.\d+)*{_STEPS}*"
_FURTHER = rf"(?:,|,? and|,? or| to)\s+(\d+(?:\.\d+)+{_STEPS}*|{_STEPS}+|\d+\b)"
_HEADING = """\
# Rule map

Each clause, the files that cite it, and the tests that cite it. `make docs` generates this page,
and a test fails when it is out of date. The short titles are Novare's own. A citation shows where
to look: it does not prove that every sentence of the clause is carried out.
"""


class Clause(Value):
    """`legal` says why there is nothing to carry out, and `gap` what is not carried out."""

    title: str
    legal: str | None = None
    gap: str | None = None


class RuleText(Value):
    title: str
    cited_as: str
    clauses: dict[str, Clause]


def citations(text: str, cited_as: str) -> Iterator[str]:
    """Also those that go on from another, as in "1.2(3), (4) and 5.1". A range gives its ends."""
    pattern = rf"(?<![\w-]){re.escape(cited_as)}\s+({_CLAUSE})((?:{_FURTHER})*)"
    for found in re.finditer(pattern, text):
        clause = found[1]
        yield clause
        for further in re.findall(_FURTHER, found[2]):
            if "." in further:
                clause = further
            elif further.startswith("(") and "(" in clause:
                clause = clause[: clause.rindex("(")] + further
            elif re.search(r"\)\d+$", clause):
                clause = clause[: clause.rindex(")") + 1] + further
            else:
                break
            yield clause


def _steps(clause: str) -> tuple[str, ...]:
    return tuple(re.findall(r"\(\w+\)|\d+", clause))


def _citing(paths: Iterable[Path], text: RuleText) -> dict[str, set[Path]]:
    """A citation counts for the narrowest listed clause that holds it."""
    listed = {_steps(clause): clause for clause in text.clauses}
    files = defaultdict(set)
    for path in paths:
        for steps in map(_steps, citations(path.read_text(encoding="utf-8"), text.cited_as)):
            holding = (steps[:length] for length in range(len(steps), 0, -1))
            if found := next((each for each in holding if each in listed), None):
                files[listed[found]].add(path)
    return files


def _status(clause: Clause, has_code: bool, has_test: bool) -> tuple[str, str | None]:
    if clause.legal:
        return "Legal text", clause.legal
    if not has_code and not has_test:
        return "Not covered", clause.gap or "nothing cites it"
    if not has_code:
        return "Cited only by a test", clause.gap
    if not has_test:
        return "Cited by no test", clause.gap
    return "In part" if clause.gap else "Carried out", clause.gap


def _links(paths: Iterable[Path], root: Path) -> str:
    names = sorted(path.relative_to(root).as_posix() for path in paths)
    return ", ".join(f"[{name.rpartition('/')[2]}](../{name})" for name in names)


def _section(text: RuleText, root: Path) -> Iterator[str]:
    source = [
        path
        for pattern in ("shared/**/*.py", "shared/**/*.toml", "services/**/*.py")
        for path in root.glob(pattern)
    ]
    code, tests = _citing(source, text), _citing(root.glob("tests/**/test_*.py"), text)
    rows, counts = [], Counter[str]()
    for number, clause in text.clauses.items():
        status, reason = _status(clause, number in code, number in tests)
        counts[status] += 1
        said = f"{status}: {reason}" if reason else status
        places = (_links(each.get(number, ()), root) for each in (code, tests))
        rows.append(f"| {' | '.join((number, clause.title, said, *places))} |")
    yield f"## {text.title}\n"
    summary = " ".join(f"{status}: {count}." for status, count in sorted(counts.items()))
    yield f"Cited as `{text.cited_as}` and the number. {summary}\n"
    yield "| Clause | Subject | Status | Code and tables | Tests |\n|---|---|---|---|---|"
    yield "\n".join(rows) + "\n"


def rule_map(root: Path = ROOT) -> str:
    lines = [_HEADING]
    for path in sorted(root.glob("tools/clauses/*.toml")):
        lines += _section(RuleText(**tomllib.loads(path.read_text(encoding="utf-8"))), root)
    return "\n".join(lines)


if __name__ == "__main__":
    print(rule_map(), end="")
