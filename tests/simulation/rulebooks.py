"""The rules of a seed, and a holiday that is added while it plays."""

import shutil
from functools import cache
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

from novare.rulebook.loader import Rulebook
from novare.rulebook.timetable import timetable
from tests.simulation.days import MOMENTS_A_DAY

RULES = Path(__file__).with_name("rules")


@cache
def rulebook():
    return Rulebook(RULES)


def add_holiday(seed, world, moment):
    """At one moment of one seed in five: today or tomorrow."""
    random = Random(f"holiday {seed}")
    if random.random() < 0.2 and moment == random.randint(0, MOMENTS_A_DAY):
        world.holiday = random.choice([world.today, world.day(1), world.day(1)])
        amended = _with_holiday(world.holiday)
        world.table = timetable(amended)
        world.cluster.runtime.change_rules(amended)
        world.cluster.faults["holiday added"] += 1


@cache
def _with_holiday(day):
    with TemporaryDirectory() as folder:
        shutil.copytree(RULES, folder, dirs_exist_ok=True)
        Path(folder, "calendars.toml").write_text(f"centres.EUTA.holidays = [{day}]")
        amended = Rulebook(Path(folder))
        # That reads every table, while the folder is there.
        amended.validate()
    return amended
