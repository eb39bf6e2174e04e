"""How every Kafka client of Novare connects."""

import ssl
from typing import Any

from faststream.kafka.security import parse_security
from faststream.security import BaseSecurity, SASLPlaintext, SASLScram256, SASLScram512

from novare.conventions.values import BadInputError
from novare.runtime.settings import Settings

RETRY_MILLISECONDS = 20
_MECHANISMS = {"PLAIN": SASLPlaintext, "SCRAM-SHA-256": SASLScram256, "SCRAM-SHA-512": SASLScram512}


def security(settings: Settings) -> BaseSecurity:
    context = _tls(settings) if settings.kafka_tls else None
    if settings.kafka_sasl and settings.kafka_username and settings.kafka_password:
        password = settings.kafka_password.get_secret_value()
        login: BaseSecurity = _MECHANISMS[settings.kafka_sasl](
            settings.kafka_username, password, ssl_context=context, use_ssl=settings.kafka_tls
        )
        return login
    return BaseSecurity(ssl_context=context, use_ssl=settings.kafka_tls)


def client_options(settings: Settings) -> dict[str, Any]:
    return {
        "bootstrap_servers": settings.kafka.split(","),
        "client_id": settings.prefix,
        "request_timeout_ms": round(settings.request_seconds * 1000),
        "retry_backoff_ms": RETRY_MILLISECONDS,
        **parse_security(security(settings)),
    }


def _tls(settings: Settings) -> ssl.SSLContext:
    try:
        context = ssl.create_default_context(cafile=settings.kafka_ca_file)
    except OSError as error:
        raise BadInputError(f"NOVARE_KAFKA_CA_FILE {settings.kafka_ca_file}: {error}") from None
    if settings.kafka_cert_file is not None:
        try:
            context.load_cert_chain(settings.kafka_cert_file, settings.kafka_key_file)
        except OSError as error:
            raise BadInputError(f"NOVARE_KAFKA_CERT_FILE or its key: {error}") from None
    return context
