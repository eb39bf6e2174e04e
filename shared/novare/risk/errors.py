"""The one way in which valuation fails."""

from novare.conventions.values import BadInputError


class CannotValueError(BadInputError):
    """Something that a value or its margin needs is missing or unusable. The text names it."""
