"""What a worker `writes` is what its code can yield, on paths that no test takes as well."""

import ast
import inspect
from dataclasses import replace
from functools import reduce
from importlib import import_module
from pkgutil import walk_packages

import pytest

from novare.messages.envelope import Command, Message
from novare.messages.topics import BOOK_REPORTS, Topic
from novare.runtime.embedded import Embedded
from novare.runtime.settings import Settings
from novare_cli.workers import SERVICES, SIMULATORS, workers_named
from tests.integration.inline import START
from tests.toy import TOY, Add


def topics_in_source(service):
    """Those of each message that is built, and of each `Outgoing`."""
    package = import_module(f"novare_{service.replace('-', '_')}")
    for found in walk_packages(package.__path__, f"{package.__name__}."):
        module = import_module(found.name)
        for node in ast.walk(ast.parse(inspect.getsource(module))):
            if isinstance(node, ast.Call):
                name = node.args[0] if ast.unparse(node.func) == "Outgoing" else node.func
                steps = ast.unparse(name).split(".")
                made = reduce(lambda owner, step: getattr(owner, step, None), steps, module)
                # A class method, such as `model_construct`, builds one too.
                made = getattr(made, "__self__", made)
                if isinstance(made, Topic):
                    yield made
                # A worker builds a command only to hand it to a handler of its own.
                elif inspect.isclass(made) and Message in made.mro() and Command not in made.mro():
                    yield made.topic


@pytest.mark.parametrize("service", SERVICES + SIMULATORS)
def test_a_service_declares_the_topics_of_the_messages_that_it_builds_and_no_other(service):
    workers = workers_named(service, Settings())
    built = {topic.name for topic in topics_in_source(service) if topic}
    assert built <= {topic.name for worker in workers for topic in worker.outputs}
    assert built >= {topic.name for worker in workers for topic in worker.writes}


def test_an_undeclared_output_fails_whichever_test_causes_it(rulebook):
    house = Embedded([replace(TOY, writes=[BOOK_REPORTS])], rulebook)
    with pytest.raises(AssertionError, match="margin-reports"):
        house.send(START, Add(id="one", amount=1))
