"""`make fuzz`: each target under atheris for a bounded CPU time. What fails is in `build/fuzz`."""

import gc
import os
import re
import shutil
import signal
import sys
import time
import traceback
from argparse import ArgumentParser
from contextlib import suppress
from pathlib import Path
from random import Random
from types import FunctionType

import atheris
from pydantic import ValidationError

from novare.conventions.values import BadInputError
from novare.rulebook.loader import Rulebook
from tests.commands import ROOT
from tests.fuzz.targets import SECONDS, targets

OUT = ROOT / "build" / "fuzz"
SLOWEST_SECONDS = 10
MAX_BYTES = 60_000
# An input is the number of its seed, which says how it is run, and then the content.
HEAD = 2
FEW_SCENARIOS = "version = 1\nfiltered_scenarios = 100\nfloor_scenarios = 50\n"


class TooSlow(BaseException):
    """No `Exception`, so that no reader takes it for a fault of its input."""


def too_slow(*_):
    raise TooSlow(f"It took over {SLOWEST_SECONDS} s of CPU time.")


def place_of(error):
    """The first cause, and the last line of the product that it passed through."""
    while error.__cause__ is not None:
        error = error.__cause__
    frames = traceback.extract_tb(error.__traceback__)
    ours = [each for each in frames if f"{os.sep}novare" in each.filename] or frames
    place = f"{type(error).__name__}-{Path(ours[-1].filename).stem}-{ours[-1].lineno}"
    if isinstance(error, AssertionError | ValidationError):
        # One line finds the faults of many models.
        place += "-" + "".join(re.findall(r"\b[A-Z][a-z]+[A-Za-z]*", str(error))[:2])
    return place


def fuzz(name, target, seconds, seed):
    """Never returns, as libFuzzer does not."""
    folder = OUT / "corpus" / name
    folder.mkdir(parents=True)
    for number, (_, content) in enumerate(target.seeds):
        (folder / str(number)).write_bytes(number.to_bytes(HEAD) + content)
    runs, refused, finds = 0, 0, set()

    def mutate(given, _, entropy):
        random, content = Random(entropy), given[HEAD:]
        if random.random() < 0.9:
            with suppress(Exception):
                for _ in range(random.choice((1, 1, 2, 4))):
                    content = target.edit(random, content, random.choice(target.seeds)[1])
        if content == given[HEAD:]:
            content = atheris.Mutate(content, min(len(content) + 20, MAX_BYTES))
        return (given[:HEAD] + content)[:MAX_BYTES]

    def run(given):
        nonlocal runs, refused
        runs += 1
        signal.setitimer(signal.ITIMER_PROF, SLOWEST_SECONDS)
        try:
            target.seeds[int.from_bytes(given[:HEAD]) % len(target.seeds)][0](given[HEAD:])
        except BadInputError:
            refused += 1
        except (Exception, TooSlow) as error:
            if (place := place_of(error)) not in finds:
                finds.add(place)
                (OUT / f"{name}-{place}.input").write_bytes(given[HEAD:])
                (OUT / f"{name}-{place}.txt").write_text(traceback.format_exc())
        signal.setitimer(signal.ITIMER_PROF, 0)
        if time.process_time() > seconds:
            print(f"{name:18}{runs:8,} runs{refused:8,} refused{len(finds):4} finds", flush=True)
            os._exit(bool(finds))

    signal.signal(signal.SIGPROF, too_slow)
    os.dup2(os.open(OUT / f"{name}.log", os.O_WRONLY | os.O_CREAT), sys.stderr.fileno())
    flags = [f"-seed={seed}", f"-max_len={MAX_BYTES}", f"-artifact_prefix={OUT}/{name}-"]
    flags += ["-mutate_depth=2", "-cross_over=0", "-report_slow_units=1000"]
    atheris.Setup([sys.argv[0], str(folder), *flags], run, custom_mutator=mutate)
    atheris.Fuzz()


def main():
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("only", nargs="*", help="the beginnings of the targets' names")
    parser.add_argument("--seconds", type=float, help="of CPU time for each target")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    shutil.rmtree(OUT, ignore_errors=True)
    for name in ("rules", "examples"):
        (OUT / name).mkdir(parents=True)
    (OUT / "rules" / "margin_model.toml").write_text(FEW_SCENARIOS)
    # Scenarios name files beside them.
    shutil.copytree(ROOT / "examples", OUT / "examples", dirs_exist_ok=True)
    every = targets(Rulebook(OUT / "rules"), OUT / "examples")
    # Only now, so that playing the examples is not slowed.
    for each in gc.get_objects():
        if type(each) is FunctionType and str(each.__module__).startswith("novare"):
            atheris.instrument_func(each)
    failed = False
    for name, seconds in SECONDS.items():
        if name.startswith(tuple(options.only) or ""):
            if not (child := os.fork()):
                fuzz(name, every[name], options.seconds or seconds, options.seed)
            if os.waitpid(child, 0)[1]:
                print(f"{name} FAILED: see {OUT}", flush=True)
                failed = True
    return failed


if __name__ == "__main__":
    sys.exit(main())
