"""Run the step on its probes, and hold its answers against the expected ones."""

from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from exactree.codegen.interface import StepRules
from exactree.controller.describe import NamedState, describe_action
from exactree.controller.input_values import input_values
from exactree.firmware.link.client import Answers, Client
from exactree.firmware.link.protocol import NO_ACTION, NO_REQUEST, Entry, split_answer
from exactree.firmware.replay.result import Instructions, Mismatch, StepCoverage
from exactree.firmware.replay.session import Session
from exactree.firmware.replay.step.expected import ExpectedStep
from exactree.firmware.replay.step.header import header_mismatches
from exactree.firmware.replay.step.probes import ProbePlan, Probes
from exactree.firmware.replay.step.sweep import sweep_inputs
from exactree.firmware.replay.table_mapping import TableMapping, same_grid

MAX_WORK = 2 * 10**10
"""In instructions. If every request in every state comes to more, a sample of states gets them."""

_CALL_WORK = 400  # around the decision: the step itself and the server
_COUNTED_CALL_WORK = 10_000  # an emulator is slow to start and read its timer


def inputs_with_other_values(mapping: TableMapping, rules: StepRules) -> list[str]:
    """Where the table is not the code's own, and so cannot say where the code's edges must be."""
    table, differing = mapping.controller, []
    for field, declared, column in zip(
        mapping.interface.inputs, rules.inputs, mapping.columns, strict=True
    ):
        if (
            not same_grid(table.variables[column], field.variable)
            or table.ranges[column] != (field.min, field.max)
            or len(input_values(table, column)) != declared.values
        ):
            differing.append(field.variable.name)
    return differing


class StepReplay:
    def __init__(self, session: Session, rules: StepRules) -> None:
        self._session, self._rules = session, rules
        self._step = ExpectedStep(session.mapping, rules, session.sets)

    @property
    def visits_every_cell(self) -> bool:
        """Whether code that refuses unlisted states is given all that a reading can lead to."""
        return self._step.cells.is_dense and all(axis.is_whole for axis in self._step.axes)

    def check(self) -> StepCoverage:
        session, step = self._session, self._step
        with session.locating_failures():
            faults = header_mismatches(
                session.pool.clients[0], session.mapping.interface, self._rules
            )
        session.findings.add(len(faults), faults)

        plan, calls = self._plan(session, step.entries, _CALL_WORK), 0
        probes = chain(plan.cells("Replaying the step"), plan.edges())
        for batch, given in session.pool.map(self._answers, probes):
            right = step.answers(batch.entry, batch.words, batch.requests, given)
            wrong = np.argwhere((given != right).T)
            session.findings.add(len(wrong), self._mismatches(batch, wrong, right, given))
            calls += given.size
        if plan.stride > 1:
            session.findings.cautions.append(
                f"The table is large, so only one state in {plan.stride:,} got every request and "
                "fixed-point readings; the others got float readings and no request. "
                "--every-request gives all to all."
            )
        if Entry.STEP_FIXED not in step.entries:
            session.findings.cautions.append(
                f"{session.mapping.interface.name}_step_fixed was not replayed: with --arithmetic "
                "float it promises nothing for values on no grid."
            )
        swept = []
        if session.options.every_reading:
            swept = sweep_inputs(session, step.axes, step.entries)
        return StepCoverage(
            calls=calls,
            every_request=plan.stride == 1,
            edges=plan.edge_count,
            swept=tuple(swept) if session.options.shard[1] == 1 else (),
        )

    def instructions(self, counting: Session) -> Instructions | None:
        """Of `P_step`: the mean over the table's states, and the worst over edges and ends too."""

        def count(client: Client, batch: Probes) -> Answers:
            with counting.locating_failures(partial(self._name, batch)):
                return client.instructions(batch.entry, batch.words, batch.requests)

        plan = self._plan(counting, [Entry.STEP], _COUNTED_CALL_WORK)
        worst, slowest = 0, None

        def run(probes: Iterable[Probes]) -> tuple[int, int]:
            """Their instructions in all, and their calls."""
            nonlocal worst, slowest
            total = calls = 0
            for batch, counts in counting.pool.map(count, probes):
                if counts.max(initial=0) > worst:
                    worst, at = int(counts.max()), int(counts.max(axis=0).argmax())
                    slowest = Probes(batch.entry, batch.words[at : at + 1], plan.requests)
                total, calls = total + int(counts.sum()), calls + counts.size
            return total, calls

        total, calls = run(plan.cells("Counting the step"))
        run(plan.edges())
        if slowest is None:
            return None
        run([slowest])  # which may have had no request so far
        if plan.stride > 1:
            counting.findings.cautions.append(
                f"The step's instructions were counted with every request in one state of "
                f"{plan.stride:,}, and with none in the others; --every-request counts them all."
            )
        return Instructions(worst, round(total / calls, 2), self._name(slowest, 0))

    def _plan(self, session: Session, entries: list[Entry], call_work: int) -> ProbePlan:
        call_work += session.mapping.interface.estimated_step_instructions
        limit = None if session.options.every_request else max(1, MAX_WORK // call_work)
        return ProbePlan(session, self._step, entries, limit)

    def _answers(self, client: Client, batch: Probes) -> Answers:
        with self._session.locating_failures(partial(self._name, batch)):
            return client.answers(batch.entry, batch.words, batch.requests)

    def _name(self, batch: Probes, index: int) -> NamedState:
        return self._step.name(batch.entry, batch.words[index])

    def _mismatches(
        self, batch: Probes, wrong: NDArray[np.intp], right: Answers, given: Answers
    ) -> Iterator[Mismatch]:
        mapping = self._session.mapping
        function = f"{mapping.interface.name}_{batch.entry.name.lower()}"
        for index, row in wrong:
            request = batch.requests[row]
            asked = f"the request {request}, which is no action,"
            if request == NO_REQUEST:
                asked = "no request"
            elif 0 <= request < len(mapping.actions):
                asked = f"the request {describe_action(mapping.actions[request])}"
            answers = [split_answer(int(answer[row, index])) for answer in (right, given)]
            expected, actual = (
                (mapping.actions[answer[1]],) if answer and answer[1] != NO_ACTION else ()
                for answer in answers
            )
            due, said = (answer[0].name if answer else "nonsense" for answer in answers)
            remark = f"{function} with {asked} says {said}"
            remark += "" if said == due else f", not {due}"
            yield Mismatch(self._name(batch, index), expected, actual, remark)
