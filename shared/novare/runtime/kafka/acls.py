"""Sets a cluster's ACLs and SCRAM passwords, for which aiokafka's admin client has no calls."""

import asyncio
import secrets
from collections.abc import Collection, Iterable, Mapping
from enum import IntEnum
from hashlib import pbkdf2_hmac
from typing import Final, NamedTuple

from aiokafka import errors
from aiokafka.admin import AIOKafkaAdminClient
from aiokafka.protocol.admin import CreateAclsRequest_v1, DeleteAclsRequest_v1, DescribeAclsRequest
from aiokafka.protocol.api import Request, RequestStruct, Response
from aiokafka.protocol.types import (
    CompactArray,
    CompactBytes,
    CompactString,
    Int8,
    Int16,
    Int32,
    Schema,
    TaggedFields,
)
from pydantic import SecretStr

from novare.conventions.values import BadInputError
from novare.runtime.kafka.connection import DeniedError
from novare.runtime.kafka.guards import request
from novare.runtime.settings import Settings

SCRAM: Final = "SCRAM-SHA-512"
# Kafka's least. The passwords are 256 random bits, and each new connection pays for the rounds.
_ITERATIONS = 4096
# Codes of Kafka's protocol.
_ANY, _ALLOW, _SHA_512 = 1, 3, 2
_TEXT = CompactString("utf-8")
# Resource type, name, pattern, principal, host, operation and permission.
Binding = tuple[int, str, int, str, str, int, int]


class _Code(IntEnum):
    @property
    def label(self) -> str:
        """As Kafka's tools spell it."""
        return self.name.title().replace("_", "")


class Resource(_Code):
    TOPIC = 2
    GROUP = 3
    TRANSACTIONAL_ID = 5


class Operation(_Code):
    READ = 3
    WRITE = 4
    DESCRIBE = 8
    DESCRIBE_CONFIGS = 10


class Pattern(_Code):
    LITERAL = 3
    PREFIXED = 4


class Acl(NamedTuple):
    user: str
    operation: Operation
    resource: Resource
    name: str
    pattern: Pattern = Pattern.LITERAL

    @property
    def binding(self) -> Binding:
        principal = f"User:{self.user}"
        return self.resource, self.name, self.pattern, principal, "*", self.operation, _ALLOW


async def granted(
    admin: AIOKafkaAdminClient, settings: Settings, users: Collection[str]
) -> set[Binding]:
    """What the users are allowed by name. A denial that someone added is not Novare's to lift."""
    answer = await request(admin, DescribeAclsRequest(_ANY, None, _ANY, None, None, _ANY, _ALLOW))
    _check(settings, "list ACLs", [(answer.error_code, answer.error_message)])
    principals = {f"User:{user}" for user in users}
    return {
        (resource, name, pattern, *entry)
        for resource, name, pattern, entries in answer.resources
        for entry in entries
        if entry[0] in principals
    }


async def set_acls(
    admin: AIOKafkaAdminClient, settings: Settings, users: Collection[str], acls: Iterable[Acl]
) -> None:
    """Returns once a broker shows that the users have these rights and no others."""
    wanted, found = {acl.binding for acl in acls}, await granted(admin, settings, users)
    if missing := list(wanted - found):
        answer = await request(admin, _Prepared(CreateAclsRequest_v1(missing)))
        _check(settings, "create ACLs", answer.creation_responses)
    if surplus := list(found - wanted):
        answer = await request(admin, _Prepared(DeleteAclsRequest_v1(surplus)))
        _check(settings, "delete ACLs", (each[:2] for each in answer.filter_responses))
    async with asyncio.timeout(settings.request_seconds):
        while await granted(admin, settings, users) != wanted:
            await asyncio.sleep(0.02)


async def set_passwords(
    admin: AIOKafkaAdminClient, settings: Settings, passwords: Mapping[str, SecretStr]
) -> None:
    upsertions: list[object] = []
    for user, password in passwords.items():
        salt = secrets.token_bytes(32)
        salted = pbkdf2_hmac("sha512", password.get_secret_value().encode(), salt, _ITERATIONS)
        upsertions.append((user, _SHA_512, _ITERATIONS, salt, salted, {}))
    answer = await request(admin, _Prepared(_ScramRequest([], upsertions, {})))
    _check(settings, "set SCRAM passwords", (each[1:3] for each in answer.results))


def _check(settings: Settings, action: str, results: Iterable[tuple[int, str | None]]) -> None:
    for code, message in results:
        error = errors.for_code(code)
        if error is errors.ClusterAuthorizationFailedError:
            raise DeniedError(settings, f"{action}, which takes an administrator")
        if error is errors.SecurityDisabled:
            raise BadInputError(
                f"Kafka at {settings.kafka} would enforce no ACL: set its authorizer.class.name."
            )
        if code:
            raise BadInputError(f"Kafka could not {action}: {message or error.__name__}")


class _Prepared(Request[RequestStruct]):  # type: ignore[misc]
    """A request of one version. aiokafka's own carry one ACL each, and each waits for a disk."""

    API_KEY = -1

    def __init__(self, struct: RequestStruct) -> None:
        self.API_KEY, self._CLASSES, self._struct = struct.API_KEY, (type(struct),), struct

    def build(self, _: type[RequestStruct]) -> RequestStruct:
        return self._struct


class _ScramAnswer(Response):  # type: ignore[misc]
    """AlterUserScramCredentials, of KIP-554."""

    API_KEY, API_VERSION = 51, 0
    SCHEMA = Schema(
        ("throttle_time_ms", Int32),
        (
            "results",
            CompactArray(
                ("user", _TEXT), ("error_code", Int16), ("message", _TEXT), ("tags", TaggedFields)
            ),
        ),
        ("tags", TaggedFields),
    )


class _ScramRequest(RequestStruct):  # type: ignore[misc]
    API_KEY, API_VERSION, FLEXIBLE_VERSION, RESPONSE_TYPE = 51, 0, True, _ScramAnswer
    SCHEMA = Schema(
        ("deletions", CompactArray(("name", _TEXT), ("mechanism", Int8), ("tags", TaggedFields))),
        (
            "upsertions",
            CompactArray(
                ("name", _TEXT),
                ("mechanism", Int8),
                ("iterations", Int32),
                ("salt", CompactBytes),
                ("salted_password", CompactBytes),
                ("tags", TaggedFields),
            ),
        ),
        ("tags", TaggedFields),
    )
