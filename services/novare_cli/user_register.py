"""Writes users straight to the gateway's topic, which is how the first operator comes to be."""

import asyncio
import json
from collections.abc import Sequence
from datetime import UTC, datetime

from pydantic import ValidationError

from novare.conventions.values import BadInputError, Value, describe
from novare.messages.topics import GATEWAY_ACCESS
from novare.runtime.kafka.client import connected
from novare.runtime.settings import Settings
from novare_gateway.access.codes import revoked, with_new_code
from novare_gateway.access.directory import Directory
from novare_gateway.access.records import Applicant, User

_BY = "novare user"


class Login(Value):
    user: str
    code: str
    firm: str | None
    roles: tuple[str, ...]

    def line(self) -> str:
        return f"{self.user:<12} {self.code}  {' '.join(self.roles)} {self.firm or ''}".rstrip()


def applicant(name: str, firm: str | None, roles: Sequence[str]) -> Applicant:
    try:
        return Applicant.model_validate({"name": name, "firm": firm, "roles": roles})
    except ValidationError as error:
        raise BadInputError(f"{describe(error)}.") from None


def add_user(settings: Settings, new: Applicant) -> Login:
    if new.name in asyncio.run(_users(settings)):
        raise BadInputError(f"There is a user {new.name} already. See `novare user renew`.")
    return asyncio.run(issue_codes(settings, [new]))[0]


def renew_code(settings: Settings, name: str) -> Login:
    return asyncio.run(issue_codes(settings, [_known(settings, name)]))[0]


def revoke_user(settings: Settings, name: str) -> None:
    asyncio.run(_store(settings, [revoked(_known(settings, name), _BY, datetime.now(UTC))]))


async def issue_codes(settings: Settings, applicants: Sequence[Applicant]) -> list[Login]:
    issued = [with_new_code(each, _BY, datetime.now(UTC)) for each in applicants]
    await _store(settings, [user for user, _ in issued])
    return [Login(user=x.name, code=code, firm=x.firm, roles=x.roles) for x, code in issued]


def print_logins(logins: Sequence[Login], as_json: bool) -> None:
    for login in logins:
        print(json.dumps(login.model_dump()) if as_json else login.line())


def _known(settings: Settings, name: str) -> User:
    if (user := asyncio.run(_users(settings)).get(name)) is None:
        raise BadInputError(f"There is no user {name!r}.")
    return user


async def _users(settings: Settings) -> dict[str, User]:
    directory = Directory()
    async with connected(settings, [GATEWAY_ACCESS], from_beginning=True) as client:
        for record in sorted(await client.drain(), key=lambda record: record.offset):
            directory.take(record)
    return directory.users


async def _store(settings: Settings, users: Sequence[User]) -> None:
    async with connected(settings, [], sends_to=[GATEWAY_ACCESS]) as client:
        await client.send(
            *(
                client.layout.output(GATEWAY_ACCESS, x.model_dump_json().encode(), x.key())
                for x in users
            )
        )
