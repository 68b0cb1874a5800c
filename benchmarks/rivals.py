"""Other tools' C for a table, behind our interface so that it can be built and replayed."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from exactree.codegen.generate import generate
from exactree.codegen.interface import Input, Interface
from exactree.codegen.options import CodeOptions
from exactree.controller.model import Controller
from exactree.controller.relevance import relevant_columns
from exactree.learner.tree.model import Tree
from exactree.support.errors import BadInput

NAME = "bench"
DECIDE = f"int32_t {NAME}_decide(const {NAME}_state_t *state)"
ALLOWS = f"bool {NAME}_allows(int32_t decision, int32_t action)"


@dataclass(frozen=True)
class Program:
    interface: Interface
    source: str
    header: str | None = None
    cflags: tuple[str, ...] = ()
    exact: bool = True
    """Whether its replay must match the table."""


def packed_table(tree: Tree, controller: Controller) -> list[Program]:
    """The dense table with the code that indexes it, unless it is absurdly large."""
    try:
        code = generate(tree, controller, CodeOptions(name=NAME, layout="table"))
    except BadInput:
        return []
    return [Program(code.interface, code.source, code.header)]


def emlearn(controller: Controller) -> list[Program]:
    """A scikit-learn entropy tree over the relevant variables, in both of emlearn's layouts."""
    import emlearn
    from sklearn.tree import DecisionTreeClassifier

    states = controller.states[:, relevant_columns(controller)]
    # With a blank after each feature, the state's 32-bit fields are already its int16 array.
    features = np.zeros((len(states), 2 * states.shape[1]), np.float32)
    features[:, ::2] = states
    model = DecisionTreeClassifier(criterion="entropy", random_state=0)
    model.fit(features, controller.label_of)
    # emlearn truncates a threshold such as 2.5 and tests `x < 2`, which is not exact.
    model.tree_.threshold[:] = np.floor(model.tree_.threshold) + 1
    call = f"{DECIDE} {{ return model_predict((const int16_t *)state, {features.shape[1]}); }}"
    classes = f"-DEMTREES_MAX_CLASSES={len(controller.labels)}"
    return [
        labelling(
            controller,
            f"{emlearn.convert(model, method=method, dtype='int16_t').save(name='model')}\n{call}",
            ("-w", "-fno-strict-aliasing", f"-I{emlearn.includedir}", classes),
        )
        for method in ("inline", "loadable")
        # The loadable layout counts labels in an int8_t and nodes in an int16_t.
        if method == "inline" or (len(controller.labels) < 128 and model.get_n_leaves() < 2**15)
    ]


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
    interface = _interface(controller, range(len(controller.variables)), "float")
    return Program(interface, source, cflags=("-w",), exact=False)


def labelling(controller: Controller, source: str, cflags: tuple[str, ...] = ()) -> Program:
    """Complete a `decide` that maps the relevant variables to an index into the labels."""
    pairs = [(index, action) for index, label in enumerate(controller.labels) for action in label]
    allows = (
        f"static const uint16_t pairs[][2] = {{{', '.join(f'{{{i}, {a}}}' for i, a in pairs)}}};\n"
        f"{ALLOWS} {{\n    for (int i = 0; i < {len(pairs)}; i++)\n"
        "        if (pairs[i][0] == decision && pairs[i][1] == action) return true;\n"
        "    return false;\n}\n"
    )
    interface = _interface(controller, relevant_columns(controller), "fixed")
    return Program(interface, f'#include "{NAME}.h"\n{source}\n{allows}', cflags=cflags)


def _interface(c: Controller, columns: Sequence[int], arithmetic: str) -> Interface:
    inputs = tuple(Input(f"x{i}", i, c.variables[i], *c.ranges[i]) for i in columns)
    return Interface(NAME, arithmetic, "any", None, inputs, c.outputs, c.actions)
