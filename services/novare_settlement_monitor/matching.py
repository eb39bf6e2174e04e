"""Finds the instruction that a status report is about, and applies the report or keeps it."""

import re
from datetime import datetime

from novare.conventions.values import BadInputError
from novare.formats.iso20022.reports import read_reports
from novare.messages.envelope import refusal
from novare.messages.settlement import ExceptionResolved, Report, ResolveException
from novare.runtime.state import State
from novare.runtime.worker import Document, Outcomes, Unreadable
from novare_settlement_monitor import cash, deliveries, securities
from novare_settlement_monitor.exceptions import MATCHING, OPEN_EXCEPTIONS, raise_exception

Instructed = cash.Cash | securities.Instruction
_ATTEMPT = re.compile(r"/[0-9]{1,3}$")


def receive(state: State, document: Document, time: datetime) -> Outcomes:
    try:
        reports = read_reports(document.content)
    except BadInputError as error:
        yield Unreadable(str(error))
        return
    for report in reports:
        named = (_instruction(state, reference) for reference in report.references)
        instruction = next(filter(None, named), None)
        if instruction is None:
            cause = f"The {report.message} matches no instruction."
            yield from raise_exception(state, cause, None, report)
        elif fault := _disagreement(state, instruction, report):
            yield from raise_exception(state, fault, instruction.reference, report)
        else:
            yield from _apply(state, instruction, report, time)


def resolve(state: State, command: ResolveException, time: datetime) -> Outcomes:
    kept = state.get(OPEN_EXCEPTIONS, command.exception)
    if kept is None:
        yield refusal(MATCHING, f"There is no open exception {command.exception}.")
        return
    if command.reference is not None:
        instruction = _instruction(state, command.reference)
        if kept.report is None:
            yield refusal(MATCHING, f"Exception {kept.exception} holds no report to apply.")
            return
        if instruction is None:
            yield refusal(MATCHING, f"There is no instruction {command.reference}.")
            return
        if fault := _disagreement(state, instruction, kept.report):
            yield refusal(MATCHING, fault)
            return
        yield from _apply(state, instruction, kept.report, time)
    state.delete(OPEN_EXCEPTIONS, command.exception)
    yield ExceptionResolved(exception=command.exception, note=command.note)


def _instruction(state: State, reference: str) -> Instructed | None:
    payment = state.get(cash.PAYMENTS, _ATTEMPT.sub("", reference))
    return payment or state.get(securities.INSTRUCTIONS, reference)


def _disagreement(state: State, instruction: Instructed, report: Report) -> str | None:
    if isinstance(instruction, cash.Cash):
        return cash.disagreement(state, instruction, report)
    return securities.disagreement(instruction, report)


def _apply(state: State, instruction: Instructed, report: Report, time: datetime) -> Outcomes:
    if isinstance(instruction, cash.Cash):
        return cash.apply_report(state, instruction, report, time)
    return deliveries.apply_report(state, instruction, report, time)
