"""Compile generated C strictly, under UBSan, and call it."""

import shutil
import subprocess
import tempfile
import weakref
from pathlib import Path

import numpy as np

from exactree.codegen.generate import generate
from exactree.codegen.options import CodeOptions

STRICT = [
    *("-Wall", "-Wextra", "-pedantic", "-Wconversion", "-Werror"),
    *("-Wdouble-promotion", "-Wshadow", "-Wcast-qual", "-Wcast-align", "-Wundef"),
]
# Undefined behaviour kills the program with a signal. Without the last flag it would also print the
# place, but linking the library that prints doubles the time of a build.
SANITIZED = [
    *("-fsanitize=undefined,float-cast-overflow", "-fno-sanitize-recover=all"),
    "-fsanitize-undefined-trap-on-error",
]
CORES = {
    "m0": ["-mcpu=cortex-m0"],
    "m4": ["-mcpu=cortex-m4", "-mfpu=fpv4-sp-d16", "-mfloat-abi=hard"],
}
UNTOUCHED = 0x55555555
DRIVER = Path(__file__).with_name("driver.c")
_OPTIONAL = ("action_values", "state_from_readings")


def run(*command, data=b"", cwd=None):
    done = subprocess.run(list(map(str, command)), input=data, capture_output=True, cwd=cwd)
    assert done.returncode == 0, f"exit {done.returncode}: {done.stderr.decode()[:3000]}"
    return done.stdout


def save(code, folder):
    """Write both files and return the source's path."""
    (folder / f"{code.interface.name}.h").write_text(code.header, "ascii")
    source = folder / f"{code.interface.name}.c"
    source.write_text(code.source, "ascii")
    return source


def link(code, folder, core, *functions):
    """Link only what the functions need, for an Arm core. Returns bytes and symbol names."""
    name, program = code.interface.name, folder / "alone.elf"
    roots = [f"{name}_{function}" for function in functions or ["decide"]]
    run(
        *("arm-none-eabi-gcc", "-mthumb", *CORES[core], "-Os", "-std=c99", *STRICT, "-nostdlib"),
        *("-ffunction-sections", "-fdata-sections", f"-Wl,--gc-sections,--entry={roots[0]}"),
        *(f"-Wl,--undefined={root}" for root in roots),
        *(save(code, folder), "-lgcc", "-o", program),
    )
    text, data = map(int, run("arm-none-eabi-size", program).split()[6:8])
    return text + data, run("arm-none-eabi-nm", "-j", program).decode().split()


class Compiled:
    """The C for one tree, built on the host."""

    def __init__(self, tree, controller, flags=(), **options):
        self.controller = controller
        self.code = generate(tree, controller, CodeOptions(**options))
        self.inputs = self.code.interface.inputs
        self.dtype = np.float32 if self.code.interface.arithmetic == "float" else np.int32
        self.folder = Path(tempfile.mkdtemp())
        weakref.finalize(self, shutil.rmtree, self.folder)
        self.source = save(self.code, self.folder)
        name = self.code.interface.name
        run(
            *("cc", "-std=c99", *STRICT, *SANITIZED, *flags, f"-I{self.folder}"),
            *(f"-DPREFIX={name}", f'-DHEADER="{name}.h"'),
            f"-DFIELD={'float' if self.dtype is np.float32 else 'int32_t'}",
            *(f"-DHAS_{f}" for f in _OPTIONAL if f"{name}_{f}(" in self.code.header),
            *(self.source, DRIVER, "-o", self.folder / "driver"),
        )

    def check_as_cpp(self):
        run("c++", "-x", "c++", "-std=c++11", *STRICT, "-fsyntax-only", self.source)

    def call(self, function, records, dtype=np.int32):
        """A row of 32-bit words for each record."""
        records = np.asarray(records, dtype)
        data = records.tobytes() or bytes(4 * len(records))
        answer = run(self.folder / "driver", function, data=data)
        return np.frombuffer(answer, np.int32).reshape(len(records), -1)

    def decide(self, fields):
        return self.call("decide", fields, self.dtype)[:, 0]

    def step(self, readings, requests, fixed=False):
        """The result and the action for each row of readings."""
        words = np.asarray(readings, np.int32 if fixed else np.float32).view(np.int32)
        return self.call("step_fixed" if fixed else "step", np.column_stack([words, requests]))

    def allowed(self, decisions):
        """The indices of the actions that each decision allows."""
        distinct, actions = np.unique(decisions).tolist(), range(len(self.controller.actions))
        bits = self.call("allows", [(d, a) for d in distinct for a in actions])
        rows = bits.reshape(len(distinct), -1)
        sets = {d: tuple(np.flatnonzero(r).tolist()) for d, r in zip(distinct, rows, strict=True)}
        return [sets[decision] for decision in decisions.tolist()]

    def fields_at(self, coordinates):
        """The fields for rows of coordinates, one per input."""
        if self.dtype is np.int32:
            return np.array(coordinates, np.int32)
        values = [
            [float(field.variable.value(k)) for field, k in zip(self.inputs, row, strict=True)]
            for row in np.asarray(coordinates).tolist()
        ]
        return np.array(values, np.float32)

    def table_fields(self):
        table, columns = self.controller, [field.column for field in self.inputs]
        fields = self.fields_at(table.states[:, columns])
        for place, column in enumerate(columns):
            if self.dtype is np.float32 and column in table.samples:
                fields[:, place] = table.samples[column]
        return fields

    def check_table(self):
        """Every row gets exactly the table's actions."""
        table = self.controller
        expected = [table.labels[label] for label in table.label_of.tolist()]
        assert self.allowed(self.decide(self.table_fields())) == expected
        return self
