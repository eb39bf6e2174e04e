"""Edits that keep a document well formed, so that it gets past the parser to our own code."""

import copy
import csv
import io
import json
import re
import zipfile
from contextlib import suppress
from datetime import date, timedelta
from decimal import Decimal

import yaml
from lxml import etree

from novare.conventions.values import BadInputError
from novare.messages.codec import decode

NUMBERS = (
    *("0", "-0", "1", "-1", "2", "-2", "3", "12", "31", "400", "-400", "9999", "0.001", "-0.9999"),
    *("1e-24", "0.005", "999999999999999999", "-999999999999999999.99", "99999999999999", "1e17"),
    *("9" * 18 + "." + "9" * 24, "1" + "0" * 40, "1e999999", "NaN", "Infinity", "0e999999"),
    *("1_0", "\u0663", "\u00b2", "1,5", "5%"),
)
DAYS = (
    *("0001-01-01", "1900-12-31", "1950-01-01", "1950-01-03", "2028-02-29", "2026-02-30"),
    *("2026-12-25", "2026-03-29", "2189-12-31", "2190-01-01", "2199-12-31", "9999-12-31"),
)
WORDS = (
    *("", " ", "x" * 255, "x" * 5000, "/", "a/b", "<&>", "[red]", "%s{}", "\u20ac\u4e2d\U0001f600"),
    *("\x1f", "\x00", "\ufffe", "\x85", "true", "false", "null", "XXX", "JPY", "CHF", "USD"),
    *("1D", "1T", "1W", "13M", "9999Y", "9999D", "0M", "EOM", "IMM", "NONE", "FRN", "MON"),
)
_DAY = re.compile(r"\d{4}-\d\d-\d\d")
_NUMBER = re.compile(r"-?\d{1,30}(\.\d{1,30})?")


def other_text(random, text):
    """Mostly of the same kind, and near the old value or at an edge."""
    if random.random() < 0.1:
        return random.choice(NUMBERS + DAYS + WORDS)
    if _DAY.match(text) and "1951" < text < "2189" and text[5:7] < "13" and random.random() < 0.7:
        first = date(int(text[:4]), max(1, int(text[5:7])), 1)
        days = (
            int(text[8:10]) - 1 + random.choice((1, 2, 3, 30, 365, 9000)) * random.choice((1, -1))
        )
        return f"{first + timedelta(days)}{text[10:]}"
    if _DAY.match(text):
        return random.choice(DAYS) + text[10:]
    if _NUMBER.fullmatch(text):
        factor = Decimal(random.choice(("-1", "0.3", "2", "1000", "1e6", "1e9", "1e-7")))
        return f"{Decimal(text) * factor:f}" if random.random() < 0.4 else random.choice(NUMBERS)
    return random.choice(WORDS)


def edit_xml(random, content, donor):
    root = etree.fromstring(content)
    elements = list(root.iter(etree.Element))[1:]
    given = list(etree.fromstring(donor).iter(etree.Element))
    element = random.choice(elements)
    parent = element.getparent()
    alike = [each for each in given if _name(each) == _name(element)] or given
    match random.randrange(10):
        case 0:
            parent.remove(element)
        case 1:
            element.addnext(copy.deepcopy(element))
        case 2 | 3:
            parent.replace(element, copy.deepcopy(random.choice(alike)))
        case 4 | 5:
            element.extend(map(copy.deepcopy, random.sample(list(random.choice(alike)), 1)))
        case 6 if element.attrib:
            name = random.choice(element.keys())
            ids = [each.get("id") for each in elements if each.get("id")]
            element.set(name, random.choice([*ids, other_text(random, element.get(name))]))
        case _:
            leaf = random.choice([each for each in elements if not len(each) and each.text])
            leaf.text = other_text(random, leaf.text.strip())
    return etree.tostring(root)


def _name(element):
    return etree.QName(element).localname


def edit_json(random, content, donor):
    return json.dumps(_edit_tree(random, json.loads(content), json.loads(donor))).encode()


def edit_yaml(random, content, donor):
    trees = (_from_yaml(each) for each in (content, donor))
    return json.dumps(_edit_tree(random, *trees)).encode()


def _from_yaml(content):
    return json.loads(content) if content[:1] == b"{" else yaml.load(content, yaml.CBaseLoader)


def _edit_tree(random, tree, donor):
    holder, key = random.choice([each for each in _places(tree) if each[1] not in _ENVELOPE])
    value, given = holder[key], list(_places(donor))
    alike = [inner[name] for inner, name in given if name == key and inner[name] != value]
    match random.randrange(10):
        case 0:
            del holder[key]
        case 1 if isinstance(holder, list):
            holder.append(copy.deepcopy(value))
        case 1:
            holder[other_text(random, key)] = holder.pop(key)
        case 2:
            holder[key] = random.choice((None, [], {}, True, [value], 0.5, 2**63))
        case 3 | 4 | 5 if alike:
            holder[key] = random.choice(alike)
        case 6 if isinstance(holder, dict):
            kin = [(inner, name) for inner, name in given if key in inner and name not in holder]
            inner, name = random.choice(kin or given)
            holder[str(name)] = inner[name]
        case _:
            holder[key] = not value if isinstance(value, bool) else other_text(random, str(value))
    return tree


_ENVELOPE = ("type", "version", "id", "causation_id", "time")


def _places(tree):
    if isinstance(tree, dict | list):
        for key in tree if isinstance(tree, dict) else range(len(tree)):
            yield tree, key
            yield from _places(tree[key])


def edit_table(random, content, donor):
    if content.startswith(b"PK"):
        return _edit_workbook(random, content)
    rows, given = (_rows(each) for each in (content, donor))
    row = random.choice(rows[:3] if random.random() < 0.4 else rows)
    column = random.randrange(len(row))
    match random.randrange(8):
        case 0:
            rows.remove(row)
        case 1:
            rows.insert(random.randrange(len(rows)), random.choice(rows + given))
        case 2:
            rows = [each[:column] + each[column + 1 :] for each in rows]
        case 3:
            row[column] = random.choice(random.choice(given))
        case _:
            row[column] = other_text(random, row[column])
    text = io.StringIO()
    csv.writer(text, delimiter=random.choice(",,,,,;\t")).writerows(rows)
    return text.getvalue().encode()


def _rows(content):
    text = content.decode(errors="replace")
    separator = max(",;\t ", key=text.count)
    return list(filter(None, csv.reader(text.splitlines(), delimiter=separator)))


def _edit_workbook(random, content):
    edited = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(edited, "w") as new:
        chosen = random.choice([name for name in old.namelist() if name.startswith("xl/")])
        for name in old.namelist():
            part = old.read(name)
            new.writestr(name, edit_xml(random, part, part) if name == chosen else part)
    return edited.getvalue()


def edit_command(random, content, donor):
    """One that is still valid, since a worker's time is too dear for what its reader refuses."""
    for _ in range(20):
        with suppress(BadInputError):
            decode(edited := edit_json(random, content, donor))
            return edited
    return content


def at_the_edges(content, read, done):
    """One field at an extreme that `read` takes, which chance alone seldom gives."""
    command = json.loads(content)
    for holder, key in list(_places(command)):
        value = holder[key]
        place = (
            command.get("type"),
            str(isinstance(holder, dict) and holder.get("kind")),
            key if isinstance(key, str) and key.islower() else "",
        )
        if place in done or key in _ENVELOPE or type(value) not in (str, int):
            continue
        done.add(place)
        for choices in _extremes(str(value)):
            for holder[key] in choices:
                with suppress(BadInputError):
                    read(edited := json.dumps(command).encode())
                    yield edited
                    break
        holder[key] = value


def _extremes(text):
    """Of each list, the first that is valid is taken."""
    if _DAY.match(text):
        return [[day + text[10:]] for day in ("1950-01-02", "2189-12-30")]
    if _NUMBER.fullmatch(text):
        large = ["9" * digits for digits in range(18, 0, -1)]
        return [large, [f"-{each}" for each in large], ["1e-24", "1e-10", "0.0001", "0.01"]]
    return [["x" * length for length in (255, 200, 100, 35)]]


def edit_record(random, content, donor):
    return (edit_xml if content.lstrip().startswith(b"<") else edit_json)(random, content, donor)
