"""How valuation fails."""

from datetime import date

from novare.conventions.values import BadInputError


class CannotValueError(BadInputError):
    """Something that a value or its margin needs is missing or unusable. The text names it."""


class MissingFixingError(CannotValueError):
    """Unlike a day's quotes, a fixing can be loaded at any later time."""

    def __init__(self, name: str, day: date) -> None:
        super().__init__(f"The fixing of {name} for {day} is missing.")
        self.name = name
