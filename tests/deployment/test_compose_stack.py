"""The compose file's services, running as local processes."""

import json
from contextlib import closing
from http.client import HTTPConnection
from urllib.request import urlopen

import pytest
from prometheus_client.parser import text_string_to_metric_families

from tests.commands import ROOT, novare, printed
from tests.deployment.compose import HEALTH_PORT
from tests.deployment.kubernetes import pod
from tests.deployment.monitoring import ALERTS, PANELS, metrics_in, promtool
from tests.servers import wait_for


def scrape(stack, name):
    with urlopen(f"http://{stack.address(name, HEALTH_PORT)}/metrics") as answer:
        return answer.read().decode()


def probe(stack, name, kind):
    """The status that a probe of the Kubernetes manifests gets."""
    connection = HTTPConnection(stack.address(name, HEALTH_PORT))
    connection.request("GET", pod(name)["containers"][0][kind]["httpGet"]["path"])
    with closing(connection):
        return connection.getresponse().status


@pytest.fixture(scope="module")
def answers(stack):
    """To the commands of docs/deployment.md, sent to the published port."""
    there = ["--json", "--kafka", stack.address("kafka", "9092")]
    printed(novare("send", "examples/commands/members.yaml", *there))
    printed(novare("load", "--synthetic", "2026-03-16", *there))
    return printed(novare("submit", "examples/trades/irs.xml", *there))


def test_a_trade_is_cleared_and_counted(stack, answers):
    assert [answer["type"] for answer in answers] == ["TradeNovated"]
    counted = 'novare_decisions_total{outcome="TradeNovated",worker="novation-book"} 1.0'
    wait_for(lambda: counted in scrape(stack, "novation"))


def test_the_gateway_serves_its_port_from_its_volume_and_has_no_shards(stack):
    with urlopen(f"http://{stack.address('gateway', '8000')}/openapi.json") as answer:
        assert json.load(answer)["info"]["title"] == "Novare"
    there = ["--json", "--kafka", stack.address("kafka", "9092")]
    assert len(printed(novare("user", "add", "anna", "--role", "operator", *there))) == 1
    assert (stack.folder / "views/views.sqlite").exists()
    assert probe(stack, "gateway", "livenessProbe") == 200
    figures = scrape(stack, "gateway")
    assert "novare_ready 1.0" in figures
    assert "novare_shard_owned{" not in figures


@pytest.mark.usefixtures("answers")
def test_alerts_dashboard_and_manual_name_only_metrics_that_a_worker_exposes(stack):
    families = list(text_string_to_metric_families(scrape(stack, "novation")))
    exposed = {sample.name for family in families for sample in family.samples}
    assert metrics_in(" ".join([*ALERTS.values(), *PANELS])) <= exposed
    own = {family.name for family in families if family.name.startswith("novare_")}
    documented = metrics_in((ROOT / "docs/deployment.md").read_text())
    assert {name.removesuffix("_total") for name in documented} == own


@pytest.mark.usefixtures("answers", "promtool_available")
def test_prometheus_accepts_the_metrics(stack):
    promtool("check", "metrics", given=scrape(stack, "margin-call"))


@pytest.mark.usefixtures("answers")
def test_an_outage_fails_the_health_checks_but_not_the_liveness_probe(stack):
    assert probe(stack, "novation", "readinessProbe") == 200
    assert stack.stop(["redis"]) == {"redis": 0}
    assert not stack.is_healthy("redis")
    assert not stack.is_healthy("novation")
    assert probe(stack, "novation", "readinessProbe") == 503
    assert probe(stack, "novation", "livenessProbe") == 200
    assert set(stack.stop(set(stack.processes) - {"kafka"}).values()) == {0}
    stack.stop(["kafka"])
    assert not stack.is_healthy("kafka")
