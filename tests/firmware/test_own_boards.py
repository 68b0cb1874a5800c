"""The `[board.NAME]` tables of a project file."""

import tomllib

import pytest

from exactree.firmware.boards import Verification
from exactree.firmware.own_boards import own_boards
from exactree.support.errors import BadInput

NUCLEO = 'like = "nucleo_f401re"\n'
WHOLE = """
core = "cortex-m3"
chip = "mine.c"
defines = { CLOCK_HZ = 8_000_000 }
memory = { code = 0x0800_0000, code_kib = 64, ram = 0x2000_0000, ram_kib = 20 }
upload = { tool = "pyocd", target = "stm32f103rc" }
"""


@pytest.fixture
def parsed(tmp_path):
    (tmp_path / "mine.c").touch()

    def parsed(text, name="mine"):
        tables = tomllib.loads(f"[board.{name}]\n{text}")["board"]
        return own_boards(tables, tmp_path / "exactree.toml")[0]

    return parsed


def test_like_gives_all_that_is_not_named(parsed, tmp_path):
    board = parsed(
        NUCLEO + 'memory.ram_kib = 128\ncompiler = "tools/arm-"\nupload.adapter = "jlink"'
    )
    assert (board.memory.code_kib, board.memory.ram_kib) == (512, 128)
    assert (board.upload.target, board.upload.adapter) == ("stm32f4x", "jlink")
    assert board.compiler == str(tmp_path / "tools/arm-gcc")
    assert (board.title, board.also_tested) == ("mine", ""), "our tests were of another board"


@pytest.mark.parametrize(
    ("text", "verification"),
    [
        ('like = "microbit"', Verification.OTHER_CHIP),
        (NUCLEO + "defines.CLOCK_HZ = 168_000_000", Verification.OTHER_CHIP),
        (NUCLEO + "memory.ram_kib = 256", Verification.SAME_OBJECT),
        (NUCLEO + "memory.code = 0x0800_4000", Verification.SAME_OBJECT),
        (NUCLEO + 'chip = "mine.c"', Verification.SAME_OBJECT),
        (NUCLEO + 'core = "cortex-m7"', Verification.SAME_OBJECT),
        (WHOLE, Verification.SAME_OBJECT),
    ],
)
def test_the_image_itself_is_replayed_only_where_qemu_can_start_it(parsed, text, verification):
    assert parsed(text).verification is verification


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (NUCLEO + "memroy = {}", "unknown key 'memroy'. Did you mean 'memory'"),
        (NUCLEO + "memory.ram_kb = 1", "unknown key 'memory.ram_kb'. Did you mean 'ram_kib'"),
        (NUCLEO + "memory.ram_kib = 0", "Expected `int` >= 1 - at `memory.ram_kib`"),
        (NUCLEO + "memory = 4", "memory must be a table"),
        (NUCLEO + "defines.CLOCK_HZ = 84", "CLOCK_HZ is 84; expected hertz"),
        (NUCLEO + 'defines."A B" = 1', "'A B' is no macro"),
        (NUCLEO + 'chip = "absent.c"', "absent.c' is no file"),
        (NUCLEO + 'chip = "stm32"', "Did you mean 'stm32f4'"),
        (NUCLEO + 'machine = "virt"', "'virt' has no Cortex-M4F core"),
        (NUCLEO + 'upload.tool = "command"', "upload.command is missing"),
        (NUCLEO + 'upload.tool = "jtag"', "'jtag' is not one of pyocd"),
        (NUCLEO + 'upload.target = "x; exit"', "is not a name"),
        ('like = "nucleo"', "Did you mean 'nucleo_f401re'"),
        ("like = 3", "like: '3' is unknown"),
        (WHOLE.replace("CLOCK_HZ", "CLOCK"), "defines.CLOCK_HZ is missing"),
        (WHOLE.replace(", ram_kib = 20", ""), "memory.ram_kib is missing"),
        (WHOLE.replace('core = "cortex-m3"', ""), "core is missing"),
    ],
)
def test_a_missing_or_misspelt_key_is_one_line(parsed, text, message):
    with pytest.raises(BadInput, match=r"exactree\.toml: \[board\.mine\]: ") as error:
        parsed(text)
    assert message in str(error.value)
    assert "\n" not in str(error.value)


@pytest.mark.parametrize(("name", "message"), [("UNO", "taken"), ('"../x"', "only letters")])
def test_a_name_must_be_new_and_plain(parsed, name, message):
    with pytest.raises(BadInput, match=message):
        parsed(NUCLEO, name)
