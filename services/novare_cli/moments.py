"""Times in the options of commands."""

from datetime import datetime

from novare.conventions.values import BadInputError
from novare.formats.moments import instant, parse_moment
from novare.rulebook.timetable import Timetable


def option_instant(
    option: str, text: str, table: Timetable, now: datetime | None = None
) -> datetime:
    """A date alone means the start of that day's novation."""
    try:
        if len(text.strip()) == len("YYYY-MM-DD") and ":" not in text:
            day = parse_moment(f"{text.strip()} 00:00")
            return table.at("novation-opens", table.day_of(instant(day, table)))
        return instant(parse_moment(text), table, now)
    except ValueError as error:
        raise BadInputError(f"{option} {text!r} {error}.") from None
