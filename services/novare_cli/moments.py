"""Times as people type them."""

from datetime import UTC, datetime, time

from novare.conventions.values import BadInputError
from novare.rulebook.timetable import Timetable


def parse_moment(given: object) -> datetime | time:
    text = str(given).strip()
    try:
        if ":" not in text:
            raise ValueError
        if text[4:5] != "-":
            return time.fromisoformat(text if text.index(":") == 2 else f"0{text}")
        moment = datetime.fromisoformat(text)
    except ValueError:
        raise ValueError("is not a time written as YYYY-MM-DD HH:MM, or as HH:MM") from None
    if not 1950 < moment.year < 2189:
        raise ValueError("is not between the years 1951 and 2188")
    return moment


def instant(moment: datetime | time, table: Timetable, now: datetime | None = None) -> datetime:
    """Without an offset it is in the timetable's zone, and without a date on the day of `now`."""
    if isinstance(moment, time):
        if now is None:
            raise ValueError("needs a date as well as a time")
        moment = datetime.combine(table.day_of(now), moment)
    if moment.tzinfo is None:
        moment = moment.replace(tzinfo=table.zone)
        if moment.utcoffset() != moment.replace(fold=1).utcoffset():
            raise ValueError("falls in a change of daylight saving time: add an offset, as +01:00")
    return moment.astimezone(UTC)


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
