"""The secured profile on a real broker and a real Redis."""

import asyncio
import re
from contextlib import AsyncExitStack, ExitStack

import pytest
from aiokafka import AIOKafkaConsumer, TopicPartition, errors
from aiokafka.admin import NewTopic
from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType
from aiokafka.conn import create_conn
from aiokafka.protocol.admin import CreateAclsRequest, DeleteAclsRequest, DescribeAclsRequest
from aiokafka.protocol.coordination import FindCoordinatorRequest
from aiokafka.protocol.fetch import FetchRequest
from aiokafka.protocol.group import HeartbeatRequest
from aiokafka.protocol.produce import ProduceRequest
from aiokafka.protocol.transaction import InitProducerIdRequest
from aiokafka.record.default_records import DefaultRecordBatchBuilder
from redis import AuthenticationError, ResponseError
from redis.exceptions import NoPermissionError

from novare.messages.topics import SETTLEMENT_INSTRUCTIONS, TOPICS, TRADE_RECORDS
from novare.runtime.kafka.client import NoAnswerError, connected
from novare.runtime.kafka.connection import DeniedError, client_options
from novare.runtime.kafka.guards import request
from novare.runtime.kafka.redis_store import RedisStore, connect
from novare.runtime.kafka.rest import watching
from novare.runtime.kafka.topics import administering
from novare.runtime.state import Table
from novare_cli.scenarios.player import cast, embedded_stage, play
from novare_cli.scenarios.script import Script
from novare_cli.scenarios.show import DEMO
from novare_cli.workers import SERVICES, SIMULATORS
from tests import access_matrix as matrix
from tests.commands import novare, printed, without_ids
from tests.integration import wire
from tests.servers import log_lines, logged, wait_for
from tests.toy import Total

TOPIC_DENIED = errors.TopicAuthorizationFailedError.errno
GROUP_DENIED = errors.GroupAuthorizationFailedError.errno
ID_DENIED = errors.TransactionalIdAuthorizationFailed.errno
CLUSTER_DENIED = errors.ClusterAuthorizationFailedError.errno
SENDERS = {
    "trade-records": "trade-source",
    "market-data": "market-feed",
    "settlement-status": "csd-adapter",
    "offers": "gateway",
}


@pytest.fixture(scope="module")
def idle(secured_systems):
    """Its workers never run, so the tests may write anything to it."""
    return secured_systems()


@pytest.fixture(scope="module")
def house(secured_systems, rulebook):
    system = secured_systems()
    system.configure(clock_start=Script(DEMO, rulebook).start.isoformat())
    with ExitStack() as stack:
        for name in SERVICES + SIMULATORS:
            stack.callback(system.spawn(name, NOVARE_CREDENTIALS=str(system.file(name))).kill)
        for process in system.processes:
            process.wait_until_ready()
        yield system


def test_the_demo_runs_with_each_worker_and_sender_under_its_own_credential(house, rulebook):
    script, stack = Script(DEMO, rulebook), AsyncExitStack()
    with asyncio.Runner() as runner:

        def entered(context):
            return runner.run(stack.enter_async_context(context))

        def stage(inputs):
            for each in inputs:
                runner.run(clients[SENDERS.get(each.topic.name, "operator")].send(each))
            return runner.run(watch.play([]))

        try:
            senders = {"operator", *SENDERS.values()}
            clients = {name: entered(connected(house.login(name), [])) for name in senders}
            watch = entered(watching(house.login("auditor"), cast(script)))
            secured = [event for played in play(script, stage) for event in played.events]
        finally:
            runner.run(stack.aclose())
    script = Script(DEMO, rulebook)
    embedded = [
        x for played in play(script, embedded_stage(script, rulebook)) for x in played.events
    ]
    assert without_ids(secured) == without_ids(embedded)
    for process in house.processes:
        assert not [line for line in log_lines(process) if "may not" in line.get("cause", "")]
        login = house.login(process.name)
        for password in (login.kafka_password, login.redis_password):
            assert password.get_secret_value() not in process.log.read_text()


def test_a_secured_local_system_takes_each_command_from_its_credential(secured_up):
    run = secured_up.run
    (answer,) = printed(run("trade-source", "submit", "examples/trades/irs.xml", "--json"))
    assert answer["type"] == "TradeNovated"
    assert "so give --trade-date" in run("trade-source", "traffic").stderr
    sent = run("trade-source", "traffic", "--count", 2, "--trade-date", "2026-03-16", "--json")
    assert printed(sent)[0]["outcomes"] == {"TradeNovated": 2}
    moved = run("operator", "clock", "--to", "2026-03-17", "--json")
    assert (printed(moved), moved.stderr) == ([{"time": "2026-03-17T07:00:00Z"}], "")
    loaded = run("market-feed", "load", "--publish", "2026-03-17")
    assert "The snapshot of 2026-03-17 was accepted" in loaded.stdout, loaded
    tallies = printed(run("auditor", "audit", "--json"))
    assert any(tally["examined"] for tally in tallies)
    assert "may not read the topic novare.offer" in run("operator", "audit").stderr


def test_no_port_of_a_secured_broker_answers_without_a_login(secured_up):
    properties = (secured_up.folder / "kafka/server.properties").read_text()
    addresses = re.findall(r"//([^,]+)", re.search(r"(?m)^listeners=.*", properties)[0])

    async def list_acls(host, port):
        connection = await create_conn(host, int(port))
        try:
            await connection.send(DescribeAclsRequest(1, None, 1, None, None, 1, 1))
        finally:
            connection.close()

    assert len(addresses) == 3
    for address in addresses:
        with pytest.raises(errors.KafkaConnectionError):
            asyncio.run(list_acls(*address.split(":")))


def as_principal(system, principal, action):
    return wire.administer(system.login(principal), action)


def allowed(system, codes, denied):
    """The names, less the prefix, whose code is not the denial."""
    prefix = system.settings.named("")
    return {name.removeprefix(prefix) for name, code in codes.items() if code != denied}


@pytest.fixture(scope="module")
def every_topic(idle):
    """Those of every system on the broker, and Kafka's own."""
    found = as_principal(idle, "admin", lambda admin: admin.list_topics())
    assert {idle.settings.named(name) for name in TOPICS} < set(found)
    return found


@pytest.mark.parametrize("principal", matrix.PRINCIPALS)
def test_a_principal_reads_and_writes_its_topics_and_no_other(idle, every_topic, principal):
    batch = DefaultRecordBatchBuilder(2, 0, False, -1, -1, -1, 1000)
    batch.append(0, None, b"key", b"value", [])
    records = bytes(batch.build())
    produce = ProduceRequest(None, -1, 30_000, [(name, [(0, records)]) for name in every_topic])
    fetch = FetchRequest(0, 0, 1000, 0, [(name, [(0, 0, 1000)]) for name in every_topic])
    for message, expected in ((produce, matrix.writes), (fetch, matrix.reads)):
        answer = wire.request(idle.login(principal), message)
        codes = {name: partitions[0][1] for name, partitions in answer.topics}
        assert codes.keys() == set(every_topic)
        assert set(codes.values()) <= {0, TOPIC_DENIED}
        assert allowed(idle, codes, TOPIC_DENIED) == expected(principal)


@pytest.mark.parametrize("principal", matrix.PRINCIPALS)
def test_only_its_own_service_joins_a_group_or_fences_a_shard(idle, principal):
    roles = {role for each in matrix.SHARDS for role in matrix.roles(each)}
    private = [f"{each}.reader" for each in matrix.PRINCIPALS]
    names = [idle.settings.named(name) for name in (*matrix.ALL_SHARDS, *roles, *private, "other")]

    async def codes(admin, message):
        return {name: (await request(admin, message(name))).error_code for name in names}

    async def attempt(admin):
        return [
            await codes(admin, lambda name: HeartbeatRequest(name, 1, "member")),
            await codes(admin, lambda name: FindCoordinatorRequest(name, 0)),
            await codes(admin, lambda name: InitProducerIdRequest(name, 1000)),
        ]

    joined, seen, fenced = as_principal(idle, principal, attempt)
    own = set(matrix.SHARDS.get(principal, []))
    groups = own | matrix.roles(principal) or {f"{principal}.reader"}
    assert allowed(idle, fenced, ID_DENIED) == own
    assert allowed(idle, joined, GROUP_DENIED) == groups
    watched = groups | ({*matrix.ALL_SHARDS, *roles} if principal in matrix.SEE_LAG else set())
    assert allowed(idle, seen, GROUP_DENIED) == watched


@pytest.mark.parametrize("principal", matrix.PRINCIPALS)
def test_no_principal_creates_alters_or_deletes_a_topic_or_grants_a_right(
    idle, every_topic, principal
):
    named = idle.settings.named
    changes = [
        ConfigResource(ConfigResourceType.TOPIC, name, {"retention.ms": "1"})
        for name in every_topic
    ]
    grant = CreateAclsRequest(2, named("offers"), 3, f"User:{named(principal)}", "*", 3, 3)

    async def attempt(admin):
        created = await admin.create_topics([NewTopic(named("new"), 1, 1)])
        deleted = await admin.delete_topics(every_topic)
        (altered,) = await admin.alter_configs(changes)
        assert (await request(admin, grant)).creation_responses[0][0] == CLUSTER_DENIED
        return [
            *(each[1] for each in created.topic_errors + deleted.topic_error_codes),
            *(each[0] for each in altered.resources),
        ]

    assert as_principal(idle, principal, attempt) == [TOPIC_DENIED] * (1 + 2 * len(every_topic))


def enter(settings, watch=()):
    async def run():
        async with connected(settings, watch) as client:
            await client.send(client.layout.output(TRADE_RECORDS, b"trade"))
            await client.receive(60)

    asyncio.run(run())


def test_the_broker_admits_nobody_without_the_right_password(idle):
    with pytest.raises(NoAnswerError, match="NOVARE_CREDENTIALS"):
        enter(idle.settings)
    mixed = {"kafka_password": idle.login("clock").kafka_password}
    with pytest.raises(NoAnswerError, match=r"refuses the credential \w+\.operator"):
        enter(idle.login("operator").model_copy(update=mixed))


def test_an_adapter_reads_its_instructions_in_a_consumer_group_of_its_own(idle):
    named, adapter = idle.settings.named, idle.login("csd-adapter")

    async def read():
        async with connected(idle.login("settlement-monitor"), []) as monitor:
            await monitor.send(monitor.layout.output(SETTLEMENT_INSTRUCTIONS, b"pay"))
        options = {"group_id": named("csd-adapter.cbf"), "auto_offset_reset": "earliest"}
        topic = named("settlement-instructions")
        async with AIOKafkaConsumer(topic, **options, **client_options(adapter)) as consumer:
            record = await anext(each async for each in consumer if each.value == b"pay")
            await consumer.commit()
            return await consumer.committed(TopicPartition(topic, 0)) - record.offset

    assert asyncio.run(read()) == 1


def test_a_writer_that_reads_its_topic_back_is_told_so(idle):
    with pytest.raises(DeniedError, match=r"source may not read the topic \w+\.trade-records\.$"):
        enter(idle.login("trade-source"), [TRADE_RECORDS])


@pytest.mark.parametrize(
    ("principal", "command", "denied"),
    [
        ("csd-adapter", "submit", "write to the topic {}.trade-records"),
        ("operator", "submit", "write to the topic {}.trade-records"),
        ("auditor", "send", "write to the topic {}.operator-commands"),
        ("trade-source", "send", "write to the topic {}.operator-commands"),
        ("clock", "send", "write to the topic {}.operator-commands"),
        ("operator", "provision", "list ACLs, which takes an administrator"),
    ],
)
def test_a_denied_command_names_the_credential_and_the_topic(
    idle, tmp_path, principal, command, denied
):
    (tmp_path / "send").write_text("{type: AdmitMember, member: BANKG, licence: {}}")
    argument = "examples/trades/irs.xml" if command == "submit" else tmp_path / command
    done, prefix = idle.run(principal, command, argument), idle.settings.prefix
    message = f"novare: The credential {prefix}.{principal} may not {denied.format(prefix)}.\n"
    assert (done.returncode, done.stderr) == (2, message)


def test_a_worker_with_the_credential_of_another_stops_with_one_message(idle):
    worker = idle.spawn("clock", NOVARE_CREDENTIALS=str(idle.file("auction-engine")))
    wait_for(lambda: worker.status is not None)
    prefix = idle.settings.prefix
    cause = (
        f"The credential {prefix}.auction-engine may not use the topic {prefix}.clock-changelog."
    )
    assert [line["cause"] for line in log_lines(worker)] == [cause]
    assert worker.status == 2


def test_a_worker_names_a_right_that_it_lost_and_goes_on_once_provisioned_again(house):
    named, clock = house.settings.named, house.processes[0]
    entry = (2, named("command-results"), 3, f"User:{named('clock')}", "*", 4, 3)
    wire.request(house.login("admin"), DeleteAclsRequest(*entry))
    wait_for(lambda: house.run("operator", "clock", "--timeout", "1").returncode)
    cause = f"The credential {named('clock')} may not use the topic {named('command-results')}."
    wait_for(lambda: cause in [line["cause"] for line in logged(clock, "recovering")])
    house.provision("--simulated")
    printed(house.run("operator", "clock", "--json"))


def test_provisioning_again_takes_surplus_rights_and_replaces_a_deleted_password(
    secured_systems,
):
    system = secured_systems()
    named, stolen = system.settings.named, system.login("trade-source")
    kept = system.file("operator").read_text()
    for user in (named("participant"), "someone-else"):
        grant = CreateAclsRequest(2, named("offers"), 3, f"User:{user}", "*", 3, 3)
        wire.request(system.login("admin"), grant)

    def sees(principal):
        return as_principal(system, principal, lambda admin: admin.list_topics())

    wait_for(lambda: named("offers") in sees("participant"))
    system.file("trade-source").unlink()
    system.provision()

    assert named("offers") not in sees("participant")
    assert sees("simulated-adapter") == []
    assert named("trade-records") in sees("trade-source")
    assert system.file("operator").read_text() == kept
    with pytest.raises(NoAnswerError, match="refuses the credential"):
        enter(stolen)
    others = DeleteAclsRequest(2, named("offers"), 3, "User:someone-else", "*", 3, 3)
    assert len(wire.request(system.login("admin"), others).filter_responses[0][2]) == 1


def test_a_broker_that_would_enforce_nothing_is_not_provisioned(system, tmp_path):
    async def topics():
        async with administering(system.settings) as admin:
            return await admin.list_topics()

    done = novare("provision", tmp_path / "secrets", **system.env)
    assert (done.returncode, "authorizer.class.name" in done.stderr) == (2, True)
    assert system.settings.named("offers") not in asyncio.run(topics())


@pytest.mark.parametrize("service", matrix.SHARDS)
def test_a_redis_user_has_its_own_shards_and_nothing_else(idle, service):
    key = Table("ordered-totals", Total, ordered=True).stored_key(("a",))
    with connect(idle.login(service)) as redis:
        for shard in matrix.ALL_SHARDS:
            name = idle.settings.named(shard)
            if shard in matrix.SHARDS[service]:
                store = RedisStore(redis, name)
                store.reset()
                store.apply({key: b"1"}, 1, up_to_date=True)
                assert store.resume().offset == 1
                assert (key, store.get(key)) in store.range("", "\x7f", 9)
                store.apply({key: None}, 2, up_to_date=True)
                continue
            for other in (f"{{{name}}}:state", f"{{{name}}}:order"):
                for command in (("HGET", other, "a"), ("HSET", other, "a", 1), ("UNLINK", other)):
                    with pytest.raises(NoPermissionError):
                        redis.execute_command(*command)
                # A script is held to its user's keys even if it declares none.
                with pytest.raises(ResponseError, match=r"(?i)permission|can't access"):
                    redis.register_script("return redis.call('HGET', ARGV[1], 'a')")(args=[other])
        for command in ("KEYS *", "SCAN 0", "FLUSHALL", "CONFIG GET *", "ACL LIST", "PUBLISH a b"):
            with pytest.raises(NoPermissionError):
                redis.execute_command(*command.split())


def test_the_auditor_reads_every_shard_in_redis_and_changes_none(idle):
    with connect(idle.login("auditor")) as redis:
        for shard in matrix.ALL_SHARDS:
            key = f"{{{idle.settings.named(shard)}}}:state"
            assert redis.hmget(key, ["absent"]) == [None]
            for command in (("HSET", key, "a", 1), ("UNLINK", key), ("EVAL", "return 1", 0)):
                with pytest.raises(NoPermissionError):
                    redis.execute_command(*command)


def test_redis_admits_nobody_without_the_right_password(idle):
    mixed = {"redis_password": idle.login("clock").redis_password}
    wrong = idle.login("novation").model_copy(update=mixed)
    for settings in (idle.settings, idle.login("operator"), wrong):
        with connect(settings) as redis, pytest.raises(AuthenticationError):
            redis.ping()
