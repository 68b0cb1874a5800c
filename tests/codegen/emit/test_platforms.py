"""The generated files among other platforms' macros, and on a processor with a 16-bit `int`."""

import shutil
from dataclasses import replace
from itertools import product

import pytest

from exactree.codegen.generate import generate
from exactree.codegen.options import CodeOptions
from tests.codegen.cases import halving_tree
from tests.codegen.compiled import STRICT, run, save
from tests.codegen.step.cases import ACTIONS, copies, with_sets
from tests.tables import table

MACROS = "#define B1 1\n#define SP (*(volatile unsigned *)0x5D)\n#define ADC 4\n#define cosf cos\n"
PROGRAM = """
int main(void)
{
    ctl_readings_t readings = { 0.0f, 0.0f, 0.0f, 0.0f };
    ctl_action_t values;
    int32_t action = 0;

    readings.%s = 1.0f;
    (void)ctl_step(&readings, CTL_NO_REQUEST, &action);
    return !ctl_action_values(action, &values) || (values.%s != 8);
}
"""


def named_like_macros():
    rows = {bits: [int("".join(map(str, bits)), 2)] for bits in product((0, 1), repeat=4)}
    controller = replace(table(rows, ["B1", "SP", "cosf", "B1_value"]), outputs=("ADC",))
    return halving_tree(controller), controller


@pytest.mark.parametrize("arithmetic", ["fixed", "float"])
def test_field_names_that_are_macros_elsewhere(arithmetic, tmp_path):
    options = CodeOptions(name="ctl", arithmetic=arithmetic, round=("SP=both",), layout="branches")
    save(generate(*named_like_macros(), options), tmp_path)
    for macros, included, names, others in (
        ("", "ctl.h", ("B1", "ADC"), ["ctl.c"]),
        (MACROS, "ctl.h", ("B1_value_2", "ADC_value"), ["ctl.c"]),
        (MACROS, "ctl.c", ("CTL_FIELD_B1", "CTL_FIELD_ADC"), []),
    ):
        (tmp_path / "main.c").write_text(f'{macros}#include "{included}"\n{PROGRAM % names}')
        run("cc", "-std=c99", *STRICT, "main.c", *others, "-o", "main", cwd=tmp_path)
        run(tmp_path / "main")


@pytest.mark.skipif(not shutil.which("avr-gcc"), reason="needs avr-gcc")
def test_on_avr_nothing_overflows_int_and_no_constant_takes_ram(tmp_path):
    rules = [("nearest", "wrap"), ("both", "clamp")]
    samples = [copies(grid, rules) for grid in ("kmh", "many pi", "decimal")]
    samples += [(with_sets(ACTIONS[kind], "few"), {}) for kind in ("many", "even pairs", "wide")]
    for case, options in [*samples, (named_like_macros(), {})]:
        source = save(generate(*case, CodeOptions(**options)), tmp_path)
        flags = ["-mmcu=atmega328p", "-std=gnu99", "-Os", "-include", "avr/io.h", *STRICT]
        run("avr-gcc", *flags, "-c", source, "-o", tmp_path / "o")
        sections = run("avr-size", "-A", tmp_path / "o").decode().splitlines()
        in_ram = [line for line in sections if line.startswith((".data", ".bss", ".rodata"))]
        assert {line.split()[1] for line in in_ram} == {"0"}
