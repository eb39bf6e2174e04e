"""What a scenario file holds. `python -m novare_cli.scenarios.model` prints its JSON Schema."""

import json
import re
from datetime import datetime, time
from decimal import Decimal
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from novare.conventions.values import Currency, Identifier, Number, Value
from novare.formats.market.spec import MarketFile
from novare.formats.moments import parse_moment
from novare.messages.members import Licence, MemberKind

EVERYTHING = Licence(currencies="all", inflation="all", ndf_pairs="all")
_DAY_AND_TIME = r"^(\d{4}-\d\d-\d\d[T ])?\d\d?:\d\d(:\d\d(\.\d+)?)? ?(Z|[+-]\d\d:\d\d)?$"
_MOVE = r"^([+-]?[0-9]{1,5}(?:[.,][0-9]{1,2})?) ?(%|bp)$"


def parse_move(given: object) -> Decimal:
    """A bare number could be a fraction or a percentage, so it needs its unit."""
    if not (found := re.match(_MOVE, str(given).strip())):
        raise ValueError("is not a move written as 1.5% or -50bp, with at most two decimals")
    return Decimal(found[1].replace(",", ".")).scaleb(-2 if found[2] == "%" else -4)


def _listed(given: object) -> object:
    return given if isinstance(given, list | tuple) else [given]


Moment = Annotated[
    datetime | time,
    BeforeValidator(
        parse_moment, json_schema_input_type=Annotated[str, Field(pattern=_DAY_AND_TIME)]
    ),
]
Percentage = Annotated[
    Number,
    BeforeValidator(parse_move, json_schema_input_type=Annotated[str, Field(pattern=_MOVE)]),
]
Fields = dict[str, Any]
Mappings = Annotated[
    tuple[Fields, ...], BeforeValidator(_listed, json_schema_input_type=Fields | list[Fields])
]
Paths = Annotated[
    tuple[Path, ...], BeforeValidator(_listed, json_schema_input_type=str | list[str])
]


class MarketSource(Value):
    synthetic: bool | tuple[Currency, ...] = Field(
        False, description="The generated market: all of it, or these currencies."
    )
    daily: bool = Field(True, description="Whether each new day brings its synthetic market.")
    files: tuple[MarketFile, ...] = ()


class MarketChange(Value):
    files: tuple[MarketFile, ...] = Field(min_length=1)
    correction: bool = False


class ScenarioMember(Value):
    member: Identifier
    kind: MemberKind = "general"
    licence: Licence = EVERYTHING
    name: Identifier | None = None
    lei: Identifier | None = None
    other_ids: tuple[Identifier, ...] = ()
    clearing_agent: Identifier | None = None
    us_person: bool = False
    reports_to_cftc: bool = False
    cash: dict[Currency, Number] = Field({}, description="Confirmed in the own account.")


class RawRecord(Value):
    """A record for an input topic, sent as it is."""

    topic: Identifier
    file: Path | None = None
    text: str | None = None


class Step(Value):
    """Its parts happen in the order in which they are listed here."""

    say: str | None = Field(None, description="Printed before the step's events.")
    at: Moment | None = Field(None, description="Moves the clock. A time alone is on the same day.")
    market: MarketChange | None = None
    shock: dict[Identifier, Percentage] = Field(
        {}, description="Moves the synthetic market for good, as in `{EUR: 1.5%, USD/INR: -10%}`."
    )
    send: Mappings = Field((), description="Commands, each with its `type`. `id` is optional.")
    submit: Paths = Field((), description="FpML, JSON or spreadsheet files of trades.")
    trades: Mappings = Field((), description="Spreadsheet rows, or trades in Novare's JSON.")
    records: tuple[RawRecord, ...] = ()
    expect: Mappings = Field((), description="Events of this step. `times` gives their number.")


class Scenario(Value):
    """A Novare scenario: members, a market, timed inputs and expectations."""

    version: Annotated[Literal[1], BeforeValidator(lambda given: 1 if given == "1" else given)] = 1
    title: str | None = None
    start: Moment = Field(description="Frankfurt time, unless it has an offset.")
    adapter: bool = Field(True, description="Whether the simulated CSD and bank take part.")
    market: MarketSource = MarketSource()
    members: tuple[ScenarioMember, ...] = ()
    steps: tuple[Step, ...] = ()
    expect: Mappings = Field((), description="Events of the whole run.")


def json_schema() -> str:
    return json.dumps(Scenario.model_json_schema(), indent=1)


if __name__ == "__main__":
    print(json_schema())
