"""The queries of the alert rules and of the dashboard."""

import json
import re
import subprocess

import yaml

from tests.commands import ROOT

PROMETHEUS = ROOT / "deploy/prometheus"
(_GROUP,) = yaml.safe_load((PROMETHEUS / "alerts.yml").read_text())["groups"]
ALERTS = {rule["alert"]: rule["expr"] for rule in _GROUP["rules"]}
PANELS = [
    target["expr"].replace("$__rate_interval", "1m")
    for panel in json.loads((ROOT / "deploy/grafana/novare.json").read_text())["panels"]
    for target in panel["targets"]
]


def metrics_in(text):
    return set(re.findall(r"\b(?:novare|process)_\w+", text))


def promtool(*arguments, given=None):
    done = subprocess.run(["promtool", *arguments], input=given, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
