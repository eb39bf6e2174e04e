"""Who is asking, and the paging of what they are told."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from sqlite3 import Connection
from typing import Generic, TypeVar

from novare.conventions.values import Value
from novare_gateway.access.records import Credential, Role, User
from novare_gateway.errors import ForbiddenError, InvalidError
from novare_gateway.gateway import Gateway

PAGE = 100
MAX_PAGE = 1000
T = TypeVar("T")


@dataclass(frozen=True)
class Desk:
    """The gateway as one user sees it. With no `credential`, the user has just given the code."""

    gateway: Gateway
    user: User
    credential: Credential | None

    @property
    def sql(self) -> Connection:
        self.gateway.require_ready()
        return self.gateway.views.sql

    @property
    def firm(self) -> str | None:
        """None for an operator."""
        return self.user.firm

    def has(self, *roles: Role) -> bool:
        return any(role in self.user.roles for role in roles)

    def require(self, *roles: Role) -> None:
        if not self.has(*roles):
            raise ForbiddenError(f"This needs the role {' or '.join(roles)}.")


class Page(Value, Generic[T]):
    """`next` is the `after` of the following page, or null on the last."""

    items: tuple[T, ...]
    next: str | None = None


def one_more(limit: int) -> int:
    """A query asks for one row more than its page, to tell whether it is the last."""
    if not 1 <= limit <= MAX_PAGE:
        raise InvalidError(f"A page has from 1 to {MAX_PAGE:,} items.")
    return limit + 1


def paged(items: Sequence[T], limit: int, key: Callable[[T], str]) -> Page[T]:
    following = key(items[limit - 1]) if len(items) > limit else None
    return Page(items=tuple(items[:limit]), next=following)
