"""Times as people type them."""

from datetime import UTC, datetime, time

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
