"""How every Kafka client of Novare connects."""

import asyncio
import ssl
from typing import Any

from aiokafka import errors
from aiokafka.conn import collect_hosts, create_conn
from aiokafka.errors import KafkaConnectionError, KafkaError

from novare.conventions.values import BadInputError
from novare.runtime.kafka import guards
from novare.runtime.settings import Settings

RETRY_MILLISECONDS = 20
_DIAGNOSIS_SECONDS = 5
_DENIALS = {
    errors.TopicAuthorizationFailedError: "topic",
    errors.GroupAuthorizationFailedError: "group",
    errors.TransactionalIdAuthorizationFailed: "transactional id",
}


class DeniedError(BadInputError):
    def __init__(self, settings: Settings, action: str) -> None:
        user = settings.kafka_username
        who = f"The credential {user}" if user else "A client with no SASL login"
        super().__init__(f"{who} may not {action}.")


def denial(settings: Settings, error: BaseException | None, verb: str) -> DeniedError | None:
    """What an ACL refused, if that is the cause of the error."""
    if error is None:
        return None
    if (kind := _DENIALS.get(type(error))) is None or not error.args:
        return denial(settings, error.__cause__, verb)
    names = error.args[0] if isinstance(error.args[0], set) else error.args[:1]
    return DeniedError(settings, f"{verb} the {kind} {', '.join(sorted(names))}")


def security(settings: Settings) -> dict[str, Any]:
    """aiokafka's options for TLS and SASL."""
    options: dict[str, Any] = {"security_protocol": "SSL" if settings.kafka_tls else "PLAINTEXT"}
    if settings.kafka_tls:
        options["ssl_context"] = _tls(settings)
    if settings.kafka_sasl and settings.kafka_password:
        options |= {
            "security_protocol": f"SASL_{options['security_protocol']}",
            "sasl_mechanism": settings.kafka_sasl,
            "sasl_plain_username": settings.kafka_username,
            "sasl_plain_password": settings.kafka_password.get_secret_value(),
        }
    return options


def client_options(settings: Settings) -> dict[str, Any]:
    guards.install()
    return {
        "bootstrap_servers": settings.kafka.split(","),
        "client_id": settings.prefix,
        "request_timeout_ms": round(settings.request_seconds * 1000),
        "retry_backoff_ms": RETRY_MILLISECONDS,
        **security(settings),
    }


def cause_of(error: BaseException) -> str:
    # aiokafka's errors print their own name.
    text = (str(error) if isinstance(error, KafkaError) else f"{type(error).__name__}: {error}")[
        :300
    ]
    return text if error.__cause__ is None else f"{text} ({cause_of(error.__cause__)})"


async def diagnosed(settings: Settings, error: Exception) -> Exception:
    """aiokafka gives one error for a closed port, a bad certificate and a wrong password."""
    if isinstance(error, KafkaConnectionError):
        host, port, _ = collect_hosts(settings.kafka.split(","))[0]
        try:
            async with asyncio.timeout(_DIAGNOSIS_SECONDS):
                (await create_conn(host, port, **security(settings))).close()
        except (KafkaError, OSError) as reason:
            return reason
        if settings.kafka_sasl is None:
            return ConnectionError(
                "The broker hung up. If it asks for a login, set NOVARE_CREDENTIALS."
            )
    return error


def _tls(settings: Settings) -> ssl.SSLContext:
    try:
        context = ssl.create_default_context(cafile=settings.kafka_ca_file)
    except OSError as error:
        raise BadInputError(f"NOVARE_KAFKA_CA_FILE {settings.kafka_ca_file}: {error}") from None
    if settings.kafka_cert_file is not None:
        try:
            # With no password given, OpenSSL would ask for one on the terminal.
            context.load_cert_chain(settings.kafka_cert_file, settings.kafka_key_file, "")
        except OSError as error:
            raise BadInputError(f"NOVARE_KAFKA_CERT_FILE or its key: {error}") from None
    return context
