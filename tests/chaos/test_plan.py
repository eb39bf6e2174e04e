"""What the fault run would do, in the long form and on a compose stack. No engine is involved."""

import os
from contextlib import ExitStack
from random import Random
from types import SimpleNamespace

import yaml

from novare.runtime.settings import Settings
from novare_cli.workers import SERVICES, SIMULATORS, all_workers
from tests.chaos import faults
from tests.chaos.compose_stack import COMPOSE, ComposeStack
from tests.chaos.plan import KINDS, planned
from tests.commands import ROOT

ROLES = [worker.name for worker in all_workers(Settings(), SERVICES + SIMULATORS)]


def test_the_long_form_has_200_faults_strikes_every_role_and_follows_its_seed():
    stack = SimpleNamespace(redis=True, brokers=range(3), proxies=range(4))
    plan = planned(stack, ROLES, "long", Random(1))
    assert sum(each.faults for each in plan) >= 200
    assert {fault for fault, _ in plan} == {kind.inject for kind in KINDS}
    for kind in (faults.kill, faults.freeze, faults.rebalance):
        assert {role for fault, roles in plan if fault is kind for role in roles} == set(ROLES)
    for _, roles in plan:
        assert all(sum(role.startswith(name) for role in roles) < 2 for name in SERVICES)
    assert planned(stack, ROLES, "long", Random(1)) == plan
    assert planned(stack, ROLES, "long", Random(2)) != plan


def test_each_fault_on_a_compose_stack_names_one_of_its_services_and_is_undone(
    tmp_path, monkeypatch
):
    calls, docker = tmp_path / "calls", tmp_path / "docker"
    docker.write_text(f'#!/bin/sh\necho "$@" >> "{calls}"\n')
    docker.chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setattr(faults, "time", SimpleNamespace(monotonic=lambda: 1, sleep=lambda _: None))
    with ExitStack() as exits:
        stack = ComposeStack(exits, None, tmp_path, SERVICES + SIMULATORS)
        house = SimpleNamespace(
            stack=stack,
            settings=stack.settings,
            wait_for=lambda condition, what: condition(),
            recovered=lambda: None,
            await_answers=lambda: None,
        )
        for fault, roles in planned(stack, ROLES, "long", Random(1)):
            if fault is not faults.changelogs_compacted:
                fault(house, roles, Random(1))

    commands = [line.split()[len(COMPOSE) - 1 :] for line in calls.read_text().splitlines()]
    assert (commands[0][0], commands[-1][0]) == ("up", "down")
    broken, struck = {}, set()
    undoes = {"kill": "start", "stop": "start", "pause": "unpause"}
    for verb, *arguments in commands:
        if verb in undoes:
            assert arguments[0] not in broken
            broken[arguments[0]] = undoes[verb]
            struck.add(arguments[0])
        elif verb in undoes.values():
            assert broken.pop(arguments[0]) == verb
    assert not broken
    assert struck == {*SERVICES, *SIMULATORS, "kafka", "redis"}
    assert struck <= set(yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"])
