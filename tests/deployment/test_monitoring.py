"""The Prometheus and Grafana files, as promtool judges them."""

import re

import pytest
import yaml

from novare.messages.envelope import KINDS
from novare.runtime.settings import Settings
from novare_cli.workers import GATEWAY, SERVICES, all_workers
from tests.commands import ROOT
from tests.deployment.compose import HEALTH_PORT
from tests.deployment.monitoring import ALERTS, PANELS, PROMETHEUS, promtool


@pytest.mark.usefixtures("promtool_available")
def test_the_configuration_is_valid_and_the_alerts_pass_their_tests():
    promtool("check", "config", PROMETHEUS / "prometheus.yml")
    promtool("test", "rules", PROMETHEUS / "alerts.test.yml")


@pytest.mark.usefixtures("promtool_available")
def test_the_dashboards_queries_parse(tmp_path):
    rules = [{"record": f"panel{number}", "expr": query} for number, query in enumerate(PANELS)]
    (tmp_path / "rules.yml").write_text(yaml.dump({"groups": [{"name": "all", "rules": rules}]}))
    promtool("check", "rules", tmp_path / "rules.yml")


def test_every_alert_is_seen_to_fire_and_is_in_the_runbook():
    cases = yaml.safe_load((PROMETHEUS / "alerts.test.yml").read_text())["tests"]
    checks = [check for case in cases for check in case["alert_rule_test"]]
    assert {check["alertname"] for check in checks if "exp_alerts" in check} == set(ALERTS)
    runbook = (ROOT / "docs/runbook.md").read_text()
    assert set(re.findall(r"`(Novare[A-Z]\w+)`", runbook)) == set(ALERTS)


def test_every_service_is_scraped_and_every_role_is_missed():
    (job,) = yaml.safe_load((PROMETHEUS / "prometheus.yml").read_text())["scrape_configs"]
    (found,) = job["dns_sd_configs"]
    assert (set(found["names"]), str(found["port"])) == ({*SERVICES, GATEWAY}, HEALTH_PORT)
    roles = {worker.name for worker in all_workers(Settings())}
    assert set(re.findall(r'worker="(.+?)"', ALERTS["NovareWorkerMissing"])) == roles


def test_the_outcomes_on_the_dashboard_are_messages():
    all_workers(Settings())
    (named,) = re.findall(r'outcome=~"(.+?)"', " ".join(PANELS))
    assert set(named.split("|")) <= set(KINDS)
