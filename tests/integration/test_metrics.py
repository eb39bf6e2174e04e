"""What /metrics says about a worker on real Kafka and Redis."""

from datetime import UTC, datetime, timedelta
from urllib.request import urlopen

from prometheus_client.parser import text_string_to_metric_families

from novare.messages.clock import Tick
from novare.messages.topics import MARGIN_REPORTS, OPERATOR_COMMANDS
from novare.runtime.records import Output
from tests.faulty import COMMAND
from tests.integration.wire import reconfigure, topic_config
from tests.servers import logged, wait_for
from tests.toy import TOY, Add, Say

NOON = datetime(2026, 3, 27, 11, tzinfo=UTC)


def figure(process, name, **labels):
    """The sum of the samples with these labels."""
    with urlopen(f"http://127.0.0.1:{process.port}/metrics") as answer:
        families = text_string_to_metric_families(answer.read().decode())
    samples = [each for family in families for each in family.samples if each.name == name]
    assert samples, f"There is no {name}."
    return sum(each.value for each in samples if labels.items() <= each.labels.items())


def test_outcomes_count_once_committed_and_a_standby_owns_nothing(system):
    (owner,) = system.start("toy", command=COMMAND)
    (standby,) = system.start("toy", command=COMMAND)
    system.send(Tick(time=NOON, simulated=True), Output(OPERATOR_COMMANDS, 0, None, b"?" * 600_000))
    system.ask(Add(id="1", amount=1), Add(id="2", amount=2), Add(id="3", amount=-1))
    wait_for(lambda: len(logged(owner, "handled")) == 4)
    assert figure(owner, "novare_decisions_total", outcome="CommandAccepted") == 2
    assert figure(owner, "novare_decisions_total", outcome="CommandRefused") == 1
    assert figure(owner, "novare_dead_letters_total") == 1
    assert figure(owner, "novare_commit_seconds_count") >= 1
    assert figure(owner, "novare_restore_seconds") == logged(owner, "restored")[-1]["seconds"]
    for name in ("novare_shard_owned", "novare_shard_running"):
        assert [figure(each, name, shard="0") for each in (owner, standby)] == [1, 0]
    assert [figure(each, "novare_ready") for each in (owner, standby)] == [1, 1]
    wait_for(lambda: figure(owner, "novare_lag_seconds") == 0)

    # A compacted topic refuses a record with no key, so the batch is decided but never commits.
    reports = system.settings.named(MARGIN_REPORTS.name)
    usual = topic_config(system.settings, reports)
    reconfigure(system.settings, reports, usual | {"cleanup.policy": "compact"})
    system.send(Add(id="4", amount=4))
    wait_for(lambda: figure(owner, "novare_recoveries_total") >= 2)
    assert figure(owner, "novare_decisions_total", outcome="CommandAccepted") == 2
    wait_for(lambda: figure(owner, "novare_ready") == 0)
    reconfigure(system.settings, reports, usual)
    wait_for(lambda: len(logged(owner, "handled")) == 5)
    assert figure(owner, "novare_decisions_total", outcome="CommandAccepted") == 3

    system.send(Say(id="never", text="hang"))
    wait_for(lambda: figure(owner, "novare_lag_seconds") > 0.5)


def test_live_cut_offs_that_passed_during_an_outage_are_missed(system):
    system.create_topics(TOY)
    now = datetime.now(UTC)
    system.send(Tick(time=now - timedelta(days=7), simulated=False))
    (toy,) = system.start("toy", command=COMMAND)
    closed = len(system.read(MARGIN_REPORTS, lambda seen: len(seen) >= 3))
    wait_for(lambda: len(logged(toy, "handled")) >= closed)
    # The last may have been within the minute.
    assert closed - figure(toy, "novare_missed_cut_offs_total", cut_off="novation-closes") in (0, 1)
    wait_for(lambda: figure(toy, "novare_cut_off_overdue_seconds") == 0)


def test_a_cut_off_is_overdue_while_upstream_has_not_passed_it(system):
    (back,) = system.start("back", command=COMMAND)
    before = NOON - timedelta(minutes=1)
    system.send(*(Tick(time=before + timedelta(minutes=n), simulated=True) for n in (0, 6)))
    # The first call report is at noon in Frankfurt.
    wait_for(lambda: figure(back, "novare_cut_off_overdue_seconds") == 300)
    system.start("front", command=COMMAND)
    wait_for(lambda: figure(back, "novare_cut_off_overdue_seconds") == 0)
    assert figure(back, "novare_missed_cut_offs_total") == 0
