"""Other tools' C for a table, behind our interface so that it can be built and replayed."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import msgspec
import numpy as np
from numpy.typing import NDArray

from exactree.codegen.generate import generate
from exactree.codegen.interface import Arithmetic, Input, Interface, Unlisted
from exactree.codegen.options import CodeOptions
from exactree.codegen.result import Code
from exactree.controller.model import Controller
from exactree.controller.relevance import relevant_columns
from exactree.learner.tree.model import Tree
from exactree.support.errors import BadInput

NAME = "bench"
DECIDE = f"int32_t {NAME}_decide(const {NAME}_state_t *state)"
ALLOWS = f"bool {NAME}_allows(int32_t decision, int32_t action)"
CLASSIFY = f"static inline int32_t classify(const {NAME}_state_t *state)"

_RIVAL_INSTRUCTIONS = 20_000
"""A rival's decision may take this long, so on a large table only a sample gets every request."""


@dataclass(frozen=True)
class Program:
    interface: Interface
    source: str
    header: str | None = None
    cflags: tuple[str, ...] = ()
    exact: bool = True
    """Whether its replay must match the table."""


@dataclass(frozen=True)
class Examples:
    """What a rival learns from: coordinates of the inputs, each with a class from 0 up."""

    inputs: tuple[Input, ...]
    states: NDArray[np.integer]
    classes: NDArray[np.integer]


@dataclass(frozen=True)
class Classifier:
    """C that defines `CLASSIFY`."""

    source: str
    cflags: tuple[str, ...] = ()


def ours(code: Code) -> Program:
    return Program(code.interface, code.source, code.header)


def packed_table(
    tree: Tree, controller: Controller, options: CodeOptions = CodeOptions(name=NAME)
) -> list[Program]:
    """The dense table with the code that indexes it, unless it is absurdly large."""
    try:
        return [ours(generate(tree, controller, replace(options, layout="table")))]
    except BadInput:
        return []


def emlearn(controller: Controller) -> list[Program]:
    """emlearn's `P_decide` alone, over the relevant variables."""
    interface = _interface(controller, relevant_columns(controller), Arithmetic.FIXED)
    states, labels = controller.rows(slice(None))
    examples = Examples(interface.inputs, states[:, relevant_columns(controller)], labels)
    pairs = [(index, action) for index, label in enumerate(controller.labels) for action in label]
    rest = (
        f"{DECIDE} {{ return classify(state); }}\n"
        f"static const uint16_t pairs[][2] = {{{', '.join(f'{{{i}, {a}}}' for i, a in pairs)}}};\n"
        f"{ALLOWS} {{\n    for (int i = 0; i < {len(pairs)}; i++)\n"
        "        if (pairs[i][0] == decision && pairs[i][1] == action) return true;\n"
        "    return false;\n}\n"
    )
    return [
        Program(interface, f'#include "{NAME}.h"\n{rival.source}\n{rest}', cflags=rival.cflags)
        for rival in emlearn_classifiers(examples)
    ]


def emlearn_classifiers(examples: Examples) -> list[Classifier]:
    """A scikit-learn entropy tree, in both of emlearn's layouts."""
    import emlearn
    from sklearn.tree import DecisionTreeClassifier

    # With a blank after each feature, the state's 32-bit fields are already its int16 array.
    features = np.zeros((len(examples.states), 2 * len(examples.inputs)), np.float32)
    features[:, ::2] = examples.states
    # emlearn returns a class's rank among those that it has seen, so it must see them all.
    count = int(examples.classes.max()) + 1
    unseen = np.setdiff1d(np.arange(count), examples.classes)
    model = DecisionTreeClassifier(criterion="entropy", random_state=0)
    model.fit(
        np.vstack([features, features[: len(unseen)]]),
        np.append(examples.classes, unseen),
        sample_weight=np.append(np.ones(len(features)), np.zeros(len(unseen))),
    )
    # emlearn truncates a threshold such as 2.5 and tests `x < 2`, which is not exact.
    model.tree_.threshold[:] = np.floor(model.tree_.threshold) + 1
    call = f"{CLASSIFY} {{ return model_predict((const int16_t *)state, {features.shape[1]}); }}"
    cflags = ("-w", "-fno-strict-aliasing", f"-I{emlearn.includedir}")
    return [
        Classifier(
            f"{emlearn.convert(model, method=method, dtype='int16_t').save(name='model')}\n{call}",
            (*cflags, f"-DEMTREES_MAX_CLASSES={count}"),
        )
        for method in ("inline", "loadable")
        # The loadable layout counts labels in an int8_t and nodes in an int16_t.
        if method == "inline" or (count < 128 and model.get_n_leaves() < 2**15)
    ]


def decisions_of(code: Code, tree: Tree, controller: Controller) -> Examples:
    """The table with our code's numbers for its labels. Refusing is one class more."""
    inputs = code.interface.inputs
    numbers = np.array([tree.decision_labels.index(label) for label in controller.labels])
    states, labels = controller.rows(slice(None))
    states, first = np.unique(states[:, [i.column for i in inputs]], axis=0, return_index=True)
    if code.interface.unlisted == Unlisted.ANY:
        return Examples(inputs, states, numbers[labels[first]])
    lows, strides = np.array([(i.min, i.variable.stride) for i in inputs]).T
    grid = np.full(
        [(i.max - i.min) // i.variable.stride + 1 for i in inputs], len(tree.decision_labels)
    )
    grid[tuple(((states - lows) // strides).T)] = numbers[labels[first]]
    return Examples(inputs, np.argwhere(grid >= 0) * strides + lows, grid.ravel())


def behind_our_step(code: Code, tree: Tree, rival: Classifier) -> Program:
    """Our conversion, filter and values, with the rival in place of `P_decide`."""
    unused = "static " + DECIDE.replace("_decide", "_unused")
    source, found = re.subn(rf"(?m)^{re.escape(DECIDE)}$", unused, code.source)
    if found != 1:
        raise RuntimeError(f"the generated C does not define {DECIDE}")
    body = "return classify(state);"
    if code.interface.unlisted == Unlisted.REJECT:
        off_grid = "".join(
            f" || (uint32_t)(state->{i.name} - {i.min}) % {i.variable.stride}u != 0u"
            for i in code.interface.inputs
        )
        body = (
            "const int32_t found = classify(state); "
            f"return (found == {len(tree.decision_labels)}{off_grid}) ? -1 : found;"
        )
    source += f"{rival.source}\n{DECIDE} {{ {body} }}\n"
    interface = msgspec.structs.replace(code.interface, estimated_instructions=_RIVAL_INSTRUCTIONS)
    return Program(interface, source, code.header, rival.cflags)


def dtcontrol(controller: Controller, body: str) -> Program:
    """dtControl's function returns one action's value, not a set, so it is run but not judged."""
    outputs = len(controller.outputs)
    if outputs > 1:
        function = "void classify(const float x[], float result[])"
        call = f"float result[{outputs}]; classify((const float *)state, result);"
    else:
        function, call = "float classify(const float x[])", "classify((const float *)state);"
    source = (
        f'#include "{NAME}.h"\n__attribute__((noipa)) {function} {{\n{body}\n}}\n'
        f"{DECIDE} {{ {call} return 0; }}\n{ALLOWS} {{ return false; }}\n"
    )
    interface = _interface(controller, range(len(controller.variables)), Arithmetic.FLOAT)
    return Program(interface, source, cflags=("-w",), exact=False)


def _interface(c: Controller, columns: Sequence[int], arithmetic: Arithmetic) -> Interface:
    inputs = tuple(Input(f"x{i}", i, c.variables[i], *c.ranges[i]) for i in columns)
    return Interface(NAME, arithmetic, Unlisted.ANY, None, inputs, c.outputs, c.actions)
