"""Turn `--tolerance` into the sets of actions from which the learner may choose."""

from collections.abc import Sequence

import numpy as np

from exactree.controller.model import Controller, Label
from exactree.learner import tuning
from exactree.learner.options import LearnOptions
from exactree.learner.tree.law import Tolerance
from exactree.learner.tree.tolerance import Windows, numbers_of
from exactree.support.choices import did_you_mean
from exactree.support.errors import BadInput, quoted


def tolerance_for(controller: Controller, options: LearnOptions) -> tuple[Tolerance, ...]:
    """One for each output, or none if the tree is to be exact."""
    given, outputs, table = options.tolerances, controller.outputs, controller.source.name
    for name in given:
        if name is not None and name not in outputs:
            cause = f"{table}: --tolerance: no output is called {quoted(name)}"
            raise BadInput(cause, did_you_mean(name, outputs))
    for output, name in enumerate(outputs):
        if (name in given or None in given) and numbers_of(controller.actions, output) is None:
            raise BadInput(
                f"{table}: --tolerance needs numbers, but the output {quoted(name)} has names",
                "Name the outputs that it is for, as in OUTPUT=0.1." if len(outputs) > 1 else "",
            )
    found = tuple(given.get(name, given.get(None, Tolerance())) for name in outputs)
    return found if any(one != Tolerance() for one in found) else ()


def tolerated_labels(controller: Controller, tolerance: Sequence[Tolerance]) -> list[Label]:
    """For each label, actions that lie within the tolerance of one of its own.

    Where values are dense, only a few for each width of the tolerance are candidates. More would
    save next to nothing, and a table of measured values has as many actions as states.
    """
    windows = Windows(controller.actions, tolerance)
    cells = windows.rank.copy()
    for output, limits in enumerate(tolerance):
        if limits != Tolerance() and (numbers := numbers_of(controller.actions, output)):
            cell = (limits.below + limits.above) / tuning.CANDIDATES_PER_TOLERANCE
            ranks = {at: rank for rank, at in enumerate(sorted({x // cell for x in numbers}))}
            cells[:, output] = [ranks[x // cell] for x in numbers]
    candidates = np.unique(cells, axis=0, return_index=True)[1]
    candidates = candidates[np.argsort(windows.rank[candidates, 0], kind="stable")]
    starts = windows.rank[candidates, 0].searchsorted(windows.first[:, 0])
    ends = windows.rank[candidates, 0].searchsorted(windows.last[:, 0], "right")
    stand_ins = []
    for action, (start, end) in enumerate(zip(starts, ends, strict=True)):
        near = candidates[start:end]
        stand_ins.append(near[windows.admit(action, near)].tolist() or [action])
    return [
        tuple(sorted({other for action in label for other in stand_ins[action]}))
        for label in controller.labels
    ]


def fewest_actions(labels: Sequence[Label]) -> list[Label]:
    """One action of each label, with few different ones in all; for intervals, the fewest."""
    chosen: set[int] = set()
    for label in sorted(set(labels), key=lambda label: (label[-1], label)):
        if chosen.isdisjoint(label):
            chosen.add(label[-1])
    return [(min(chosen.intersection(label)),) for label in labels]
