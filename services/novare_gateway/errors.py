"""Why the gateway itself turns a request down. A worker's refusal is an outcome, and no error."""

from typing import ClassVar


class GatewayError(Exception):
    """Its text is for the caller."""

    status: ClassVar[int]


class NotLoggedInError(GatewayError):
    status = 401


class ForbiddenError(GatewayError):
    status = 403


class NotFoundError(GatewayError):
    """Also for what belongs to another firm."""

    status = 404


class WrongMethodError(GatewayError):
    status = 405


class TooSlowError(GatewayError):
    status = 408


class ConflictError(GatewayError):
    status = 409


class TooLargeError(GatewayError):
    status = 413


class InvalidError(GatewayError):
    status = 422


class TooManyError(GatewayError):
    status = 429

    def __init__(self, text: str, retry_seconds: float) -> None:
        super().__init__(text)
        self.retry_seconds = retry_seconds


class UnavailableError(GatewayError):
    """Nothing was sent."""

    status = 503


class UnknownOutcomeError(UnavailableError):
    """The broker did not confirm a record, and may have logged it all the same."""
