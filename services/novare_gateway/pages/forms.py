"""Turns a form into a command. A field's name is its place in the command, and how to read it.

`security.isin` is text, `price:number` a number as people type them, `end:time` a local time and
`members:list` names between commas. An empty field is left out.
"""

from decimal import Decimal
from typing import Annotated, Any

from fastapi import APIRouter, Form, Request, Response

from novare.conventions.values import BadInputError
from novare.formats.moments import instant, parse_moment
from novare.formats.tables.numbers import NumberColumn, is_percent
from novare.formats.tables.table import Cell, Table
from novare.rulebook.timetable import timetable
from novare_gateway.browser import FORM_FIELD, Caller
from novare_gateway.desk.caller import Desk
from novare_gateway.desk.commands import command_kinds, send_command
from novare_gateway.desk.operations import status
from novare_gateway.errors import InvalidError, NotFoundError
from novare_gateway.pages.rendering import go_to

Text = Annotated[str, Form()]
_NOT_OF_THE_COMMAND = (FORM_FIELD, "key", "back")

router = APIRouter()


class _Field(Cell):
    @property
    def place(self) -> str:
        return self.source


@router.post("/commands/{name}")
async def give_command(
    request: Request, desk: Caller, name: str, key: Text, back: Text
) -> Response:
    if (kind := command_kinds().get(name)) is None:
        raise NotFoundError("There is no such command.")
    fields: dict[str, Any] = {}
    for field, text in (await request.form()).items():
        if field not in _NOT_OF_THE_COMMAND and isinstance(text, str) and text.strip():
            place, _, reading = field.partition(":")
            _put(fields, place, _read(desk, place[:80], reading, text.strip()))
    await send_command(desk, kind, fields, key)
    return go_to(back, key)


def _put(fields: dict[str, Any], place: str, value: object) -> None:
    outer, _, inner = place.partition(".")
    if not inner:
        fields[outer] = value
    elif isinstance(group := fields.setdefault(outer, {}), dict):
        group[inner] = value


def _read(desk: Desk, place: str, reading: str, text: str) -> object:
    try:
        if reading == "number":
            return _number(_Field(text, place, 0, 0))
        if reading == "time":
            return instant(parse_moment(text), timetable(desk.gateway.rulebook), status(desk).time)
    except BadInputError as error:
        raise InvalidError(str(error)) from None
    except ValueError as error:
        raise InvalidError(f"{place}: {error}.") from None
    return [x.strip() for x in text.split(",") if x.strip()] if reading == "list" else text


def _number(field: _Field) -> Decimal:
    # Some prices are in percent and some are fractions, so the sign could cost a factor of 100.
    if is_percent(field):
        raise field.error("has a percent sign. Write the figure alone, in the unit of its label.")
    return NumberColumn([field], Table(field.source, ())).read(field)
