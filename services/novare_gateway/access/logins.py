"""Logging in with a personal access code, and the credentials that follow (AT 8, AT-legacy 3)."""

import asyncio
from datetime import timedelta
from typing import Literal

import structlog

from novare_gateway.access.codes import is_code_of, new_secret, secret_hash
from novare_gateway.access.records import Credential, User
from novare_gateway.errors import ConflictError, NotLoggedInError
from novare_gateway.gateway import Gateway

MAX_CREDENTIALS = 50


async def identify(gateway: Gateway, name: str, code: str, address: str) -> User:
    """Says the same of an unknown user, a revoked one and a wrong code."""
    gateway.require_ready()
    name, now = name.strip().lower()[:100], gateway.wall_clock()
    # Spent before the slow check, so that attempts in parallel count too.
    gateway.logins_by_address.spend(address, now)
    gateway.failed_logins.spend((name, address), now)
    async with gateway.hashing:
        user = gateway.directory.users.get(name)
        is_right = await asyncio.to_thread(is_code_of, user, code[:100])
    if user is None or not is_right:
        # What was typed as a name may be a code.
        structlog.get_logger().warning("login failed", user=user and user.name, address=address)
        raise NotLoggedInError("The user name or the access code is wrong.")
    gateway.failed_logins.refund((name, address), now)
    return user


async def issue_credential(
    gateway: Gateway,
    user: User,
    kind: Literal["login", "token"],
    lifetime: timedelta,
    label: str = "",
) -> tuple[Credential, str]:
    """With its secret, which is kept nowhere. One login too many ends the oldest."""
    now, directory, valid = gateway.wall_clock(), gateway.directory, []
    for each in [x for x in directory.credentials.values() if x.user == user.name]:
        if directory.holder(each.secret_hash, now) is None:
            await gateway.forget(each)
        elif each.kind == kind:
            valid.append(each)
    if len(valid) >= MAX_CREDENTIALS:
        if kind == "token":
            raise ConflictError(f"A user has at most {MAX_CREDENTIALS} tokens. Revoke one.")
        await gateway.forget(min(valid, key=lambda each: each.created))
    secret = new_secret()
    credential = Credential(
        secret_hash=secret_hash(secret),
        kind=kind,
        user=user.name,
        issue=user.issue,
        label=label,
        created=now,
        expires=now + lifetime,
    )
    await gateway.store(credential)
    return credential, secret
