"""Access codes and secrets. All are generated here: nobody chooses one, and none is a default."""

import secrets
from datetime import datetime
from hashlib import sha256

from argon2 import PasswordHasher
from argon2.exceptions import InvalidHashError, VerificationError

from novare_gateway.access.records import Applicant, User

# OWASP's profile for Argon2id. A code has 100 random bits besides.
_HASHER = PasswordHasher(time_cost=2, memory_cost=19_456, parallelism=1)
_LETTERS = "abcdefghjkmnpqrstuvwxyz023456789"


def with_new_code(applicant: Applicant, by: str, now: datetime) -> tuple[User, str]:
    """AT 8(1), AT-legacy 3(1): the clearing house provides the code, which is shown only once."""
    code = "-".join("".join(secrets.choice(_LETTERS) for _ in range(5)) for _ in range(4))
    user = User(
        name=applicant.name,
        firm=applicant.firm,
        roles=tuple(dict.fromkeys(applicant.roles)),
        code_hash=_HASHER.hash(code),
        issue=secrets.token_hex(8),
        changed_by=by,
        changed=now,
    )
    return user, code


def revoked(user: User, by: str, now: datetime) -> User:
    """AT 8(2), AT-legacy 3(2): what follows a report of unauthorised use."""
    changes = {"code_hash": None, "issue": secrets.token_hex(8), "changed_by": by, "changed": now}
    return user.model_copy(update=changes)


def is_code_of(user: User | None, code: str) -> bool:
    """Takes as long for a user who does not exist."""
    typed = code.strip().lower().encode(errors="replace")
    if user is None or user.code_hash is None:
        _HASHER.hash(typed)
        return False
    try:
        return _HASHER.verify(user.code_hash, typed)
    except (VerificationError, InvalidHashError):
        return False


def new_secret() -> str:
    return f"nv_{secrets.token_urlsafe(32)}"


def secret_hash(secret: str) -> str:
    return sha256(secret.encode(errors="replace")).hexdigest()
