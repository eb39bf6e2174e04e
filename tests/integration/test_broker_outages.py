"""Workers against a broker that comes late, goes away, or asks who is there."""

import asyncio
import signal

import pytest
import trustme
from aiokafka.protocol.admin import CreateAclsRequest, DeleteAclsRequest
from cryptography.hazmat.primitives import serialization

from novare.messages.topics import MARGIN_REPORTS
from novare.runtime.kafka.transaction import new_producer
from novare_cli.servers.broker import Broker
from novare_cli.servers.process import LOOPBACK, free_port
from tests.faulty import COMMAND
from tests.integration.inline import START, answered, running, total
from tests.integration.outages import PASSWORD, WRONG_PASSWORD, Switched, cause, stops_cleanly
from tests.integration.wire import request
from tests.servers import PATIENCE, logged, wait_for
from tests.toy import Add, texts


def keystore(authority):
    """Kafka reads a key only as PKCS #8."""
    issued = authority.issue_cert(LOOPBACK)
    key = serialization.load_pem_private_key(issued.private_key_pem.bytes(), None).private_bytes(
        serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )
    return key + issued.cert_chain_pems[0].bytes()


@pytest.fixture(scope="module")
def broker(kafka_available, tmp_path_factory):
    folder, authority = tmp_path_factory.mktemp("broker"), trustme.CA()
    authority.cert_pem.write_to_path(folder / "ca.pem")
    (folder / "keystore.pem").write_bytes(keystore(authority))
    secure = f"{LOOPBACK}:{free_port()}"
    module = "org.apache.kafka.common.security.plain.PlainLoginModule"
    properties = {
        "listeners": f"SASL_SSL://{secure}",
        "listener.security.protocol.map": (
            "PLAINTEXT:PLAINTEXT,SASL_SSL:SASL_SSL,CONTROLLER:PLAINTEXT"
        ),
        "ssl.keystore.type": "PEM",
        "ssl.keystore.location": str(folder / "keystore.pem"),
        "sasl.enabled.mechanisms": "PLAIN",
        "listener.name.sasl_ssl.plain.sasl.jaas.config": (
            f'{module} required user_novare="{PASSWORD}";'
        ),
        "authorizer.class.name": "org.apache.kafka.metadata.authorizer.StandardAuthorizer",
        "allow.everyone.if.no.acl.found": "true",
        "super.users": "User:ANONYMOUS",
        "group.min.session.timeout.ms": "6000",
    }
    switched = Switched(Broker(folder, properties=properties))
    switched.login = {
        "NOVARE_KAFKA": secure,
        "NOVARE_KAFKA_TLS": "true",
        "NOVARE_KAFKA_CA_FILE": str(folder / "ca.pem"),
        "NOVARE_KAFKA_SASL": "PLAIN",
        "NOVARE_KAFKA_USERNAME": "novare",
        "NOVARE_KAFKA_PASSWORD": PASSWORD,
        "NOVARE_LOG_LEVEL": "debug",
    }
    yield switched
    switched.down()


@pytest.fixture
def system(system, broker):
    system.configure(kafka=broker.address)
    return system


def test_a_worker_waits_for_its_broker_and_outlives_its_restart(system, broker):
    broker.down()
    worker, impatient = system.spawn("toy", COMMAND), system.spawn("toy", COMMAND)
    for process in (worker, impatient):
        assert "ConnectionRefused" in cause(process, "waiting for Kafka")
        assert process.readiness() == 503
    assert stops_cleanly(impatient)
    broker.up()
    worker.wait_until_ready()
    system.send(START)
    commands = [Add(id=str(n), amount=1) for n in range(2000)]
    system.send(*commands)
    broker.down()
    wait_for(lambda: worker.readiness() == 503, "a red readiness")
    broker.up()
    worker.wait_until_ready()
    assert total(system) == 2000
    assert answered(system, 2001) == [*(command.id for command in commands), "sum"]
    assert "Traceback" not in worker.log.read_text()


def test_a_frozen_broker_turns_readiness_red_and_holds_up_no_shutdown(system, broker):
    async def discard_with_a_full_socket():
        producer = new_producer(system.settings)
        await producer.start()
        topic = system.settings.named(MARGIN_REPORTS.name)
        await producer.send_and_wait(topic, b"", partition=0)
        (transport,) = (each._writer.transport for each in producer.client._conns.values())
        broker.process.signal(signal.SIGSTOP)
        sent = await producer.send(topic, bytes(8_000_000), partition=0)
        async with asyncio.timeout(PATIENCE):
            while not transport.get_write_buffer_size():
                await asyncio.sleep(0.01)
            await producer.discard()
        sent.add_done_callback(asyncio.Future.exception)
        return transport.get_write_buffer_size()

    broker.up()
    (worker,) = system.start("toy", command=COMMAND)
    try:
        assert asyncio.run(discard_with_a_full_socket()) == 0
        wait_for(lambda: worker.readiness() == 503, "a red readiness")
        assert stops_cleanly(worker)
    finally:
        broker.process.signal(signal.SIGCONT)


def test_tls_and_sasl_name_what_is_wrong_and_log_no_secret(system, broker):
    broker.up()
    faults = {
        "Invalid username or password": {"NOVARE_KAFKA_PASSWORD": WRONG_PASSWORD},
        "certificate verify failed": {"NOVARE_KAFKA_CA_FILE": ""},
    }
    for expected, fault in faults.items():
        refused = system.spawn("toy", COMMAND, **broker.login | fault)
        assert expected in cause(refused, "waiting for Kafka")
        assert refused.readiness() == 503
        assert stops_cleanly(refused)
    worker = system.spawn("toy", COMMAND, **broker.login)
    worker.wait_until_ready()
    system.send(START, Add(id="before", amount=1))
    assert answered(system, 1) == ["before"]

    # Any entry on a topic shuts out those whom it does not allow. This one lets Novare describe it.
    entry = (2, system.settings.named(MARGIN_REPORTS.name), 3, "User:novare", "*", 8, 3)
    request(system.settings, CreateAclsRequest(*entry))
    sent = []

    def is_refused():
        sent.append(Add(id=f"after{len(sent)}", amount=1))
        system.send(sent[-1])
        return logged(worker, "recovering")

    wait_for(is_refused)
    wait_for(lambda: len(logged(worker, "recovering")) >= 3)
    denied = f"The credential novare may not use the topic {entry[1]}."
    assert logged(worker, "recovering")[-1]["cause"] == denied
    assert worker.readiness() == 503
    request(system.settings, DeleteAclsRequest(*entry))
    assert answered(system, 1 + len(sent)) == ["before", *(command.id for command in sent)]
    assert texts(system.read(MARGIN_REPORTS)) == [str(n + 1) for n in range(1 + len(sent))]
    assert stops_cleanly(worker)
    logs = "".join(process.log.read_text() for process in system.processes)
    assert PASSWORD not in logs
    assert WRONG_PASSWORD not in logs


def test_a_takeover_time_that_the_broker_refuses_stops_the_worker(system, broker):
    broker.up()
    with running(system, takeover_seconds=2) as worker:
        wait_for(lambda: worker.failure or "Session" in str(worker.logged("waiting for Kafka")))
    assert "NOVARE_TAKEOVER_SECONDS 2 is outside" in str(worker.failure)
