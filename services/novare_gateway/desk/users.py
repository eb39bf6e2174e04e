"""Users and their API tokens (AT 8, AT-legacy 3).

Operators are created only by `novare user`: one who could create another would be two operators.
"""

import asyncio
from datetime import datetime, timedelta

from pydantic import Field

from novare.conventions.values import Identifier, Value
from novare_gateway.access.codes import revoked, with_new_code
from novare_gateway.access.logins import issue_credential
from novare_gateway.access.records import Applicant, Credential, Role, User
from novare_gateway.desk.caller import PAGE, Desk, Page, one_more, paged
from novare_gateway.errors import ConflictError, ForbiddenError, NotFoundError

_TOKEN_ID_LENGTH = 16


class Profile(Value):
    name: str
    firm: str | None
    roles: tuple[Role, ...]
    revoked: bool
    changed_by: str
    changed: datetime


class Issued(Profile):
    """The access code is shown this once."""

    code: str


class TokenRequest(Value):
    label: Identifier = "API"
    days: int = Field(90, ge=1, le=366, strict=True)


class Token(Value):
    id: str
    label: str
    created: datetime
    expires: datetime


class NewToken(Token):
    """The token is shown this once."""

    token: str


def profile(user: User) -> Profile:
    shown = user.model_dump(include=set(Profile.model_fields))
    return Profile(**shown, revoked=user.code_hash is None)


def users(desk: Desk, after: str | None = None, limit: int = PAGE) -> Page[Profile]:
    """A firm's users see each other."""
    known = sorted(desk.gateway.directory.users.items())
    own = [x for name, x in known if name > (after or "") and desk.firm in (None, x.firm)]
    return paged([profile(each) for each in own[: one_more(limit)]], limit, lambda x: x.name)


async def add_user(desk: Desk, applicant: Applicant) -> Issued:
    desk.require("operator")
    async with desk.gateway.lock(("user", applicant.name)):
        if applicant.name in desk.gateway.directory.users:
            raise ConflictError("There is a user of this name already.")
        return await _issue_code(desk, applicant)


async def renew_code(desk: Desk, name: str) -> Issued:
    """It ends the user's logins and tokens, and lets a revoked user in again."""
    desk.require("operator")
    async with desk.gateway.lock(("user", name)):
        return await _issue_code(desk, _user(desk, name))


async def revoke_user(desk: Desk, name: str) -> Profile:
    """AT 8(2): by an operator, or at once by the user whose code has been misused."""
    async with desk.gateway.lock(("user", name)):
        user = _user(desk, name)
        if name != desk.user.name:
            desk.require("operator")
        await desk.gateway.store(user := revoked(user, desk.user.name, desk.gateway.wall_clock()))
    return profile(user)


def tokens(desk: Desk) -> tuple[Token, ...]:
    return tuple(map(_token, _tokens(desk)))


async def create_token(desk: Desk, asked: TokenRequest) -> NewToken:
    if desk.credential is not None and desk.credential.kind == "token":
        raise ForbiddenError("A token cannot create another. Log in, or give the access code.")
    lifetime = timedelta(days=asked.days)
    made, secret = await issue_credential(desk.gateway, desk.user, "token", lifetime, asked.label)
    return NewToken(**dict(_token(made)), token=secret)


async def revoke_token(desk: Desk, name: str) -> None:
    for each in _tokens(desk):
        if _token(each).id == name:
            await desk.gateway.forget(each)
            return
    raise NotFoundError("There is no such token.")


def _user(desk: Desk, name: str) -> User:
    user = desk.gateway.directory.users.get(name)
    if user is None or desk.firm not in (None, user.firm):
        raise NotFoundError("There is no such user.")
    return user


async def _issue_code(desk: Desk, applicant: Applicant) -> Issued:
    if applicant.firm is None:
        raise ForbiddenError("An operator gets an access code only from `novare user`.")
    gateway = desk.gateway
    async with gateway.hashing:
        now = gateway.wall_clock()
        user, code = await asyncio.to_thread(with_new_code, applicant, desk.user.name, now)
    await gateway.store(user)
    return Issued(**dict(profile(user)), code=code)


def _tokens(desk: Desk) -> list[Credential]:
    directory, now = desk.gateway.directory, desk.gateway.wall_clock()
    return [
        each
        for each in directory.credentials.values()
        if (each.kind, each.user) == ("token", desk.user.name)
        and directory.holder(each.secret_hash, now)
    ]


def _token(credential: Credential) -> Token:
    return Token(
        id=credential.secret_hash[:_TOKEN_ID_LENGTH],
        label=credential.label,
        created=credential.created,
        expires=credential.expires,
    )
