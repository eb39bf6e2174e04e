"""How every Kafka client of Novare connects."""

import asyncio
import ssl
from typing import Any

from aiokafka.conn import collect_hosts, create_conn
from aiokafka.errors import KafkaConnectionError, KafkaError

from novare.conventions.values import BadInputError
from novare.runtime.settings import Settings

RETRY_MILLISECONDS = 20
_DIAGNOSIS_SECONDS = 5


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
