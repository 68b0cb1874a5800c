"""The restricted grammar, and the ways in which people save text."""

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from exactree.learner.knowledge.fit.predicates import load_predicates
from exactree.learner.knowledge.syntax.columns import ColumnNames
from exactree.learner.knowledge.syntax.statements import read_comparisons
from exactree.support.errors import BadInput
from tests.seeds import SEEDS
from tests.tables import table

NAMES = ["x", "y", "Ego.v", "Ti[0]", "größe", "#time", "int"]
TABLE = table({(0,) * 7: [0], (1, 2, 3, 4, 5, 6, 7): [1], (-3, 9, 0, 1, 1, 1, 1): [0]}, NAMES)
x, y, ego, ti, size, time, int_ = sympy.symbols("x0:7")


def parsed(tmp_path, content):
    path = tmp_path / "p.txt"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return [c.difference for c in read_comparisons(path, ColumnNames(TABLE.variables))]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-x^2", -(x**2)),
        ("x - y - 1", x - y - 1),
        ("x / 2 / y", x / (2 * y)),
        ("x * 2^3^2 / 2**-1", 1024 * x),
        ("0.1 * x + 1e-3 + .5", x / 10 + sympy.Rational(501, 1000)),
        ("4 x + y^2 - 20 x y", 4 * x + y**2 - 20 * x * y),
        ("2(x + 1) (y - 1)", (2 * x + 2) * (y - 1)),
        ("x² \u2212 2·y³ + x⁻¹ \u00d7 3", x**2 - 2 * y**3 + 3 / x),
        ("1e\u22121 x", x / 10),
        ("sqrt(x) + y^0.5", sympy.sqrt(x) + sympy.sqrt(y)),
        ('Ego.v + Ti[0] + "#time" + int', ego + ti + time + int_),
        ("gro\u0308ße\u00a0+ \u201c#time\u201d", size + time),
    ],
)
def test_reads_arithmetic_exactly(tmp_path, text, expected):
    (difference,) = parsed(tmp_path, f"{text} > 0  # a comment")
    assert sympy.expand(difference - expected) == 0


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_any_encoding_and_line_end(tmp_path, encoding, ending):
    text = ending.join(["k = 3", "", "\t# note", "größe - k*x > 1 ", "y > 2"])
    assert parsed(tmp_path, text.encode(encoding)) == [size - 3 * x - 1, y - 2]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("x +", "the line ends where a number"),
        ("(x > 1", r"expected '\)' but found '>'"),
        ("X > 1", "'X' is no variable of the table. Did you mean 'x'"),
        ("x > 1,5", "decimals with a point"),
        ("x > 1 000", "expected the end of the line but found '000'"),
        ("x > 1.2.3", "found '.3'"),
        ("x / 2 y > 1", "unclear whether 'y' multiplies or divides"),
        ("x == 1", "Compare with <"),
        ("x = 1", "is a variable of the table"),
        ("x + y = 1", "has one of <"),
        ("1 < x < 3", "use a line for each"),
        ("sin(x) > 0", "'sin' cannot be called"),
        ("__import__('os').system('true') > x", "cannot be called"),
        ("x.__class__ > 1", "is no variable"),
        ('"x > 1', None),
        ("x ^ y > 1", "an exponent must be"),
        ("x ^ (1/3) > 1", "an exponent must be"),
        ("x > 9^9^9^9", "an exponent must be"),
        ("x > 1e999999999", "out of range"),
        ("x > " + "9" * 5000, "out of range"),
        ("x > (((9^16)^16)^16)^16", "longer than the limit"),
        ("x > sqrt((1e299 + 1)^16 + 7)", "longer than the limit"),
        ("(" * 3000 + "x" + ")" * 3000, "nested deeper"),
        ("x+" * 6000 + "x", "line is longer than the limit"),
        ("(x + y + Ego.v + Ti[0] + größe + int + 1)^16 > 0", "too many terms"),
        ("x / (1 - 1) > 0", "divides by zero"),
        ("x / ((y + 1)^2 - y^2 - 2*y - 1) > 0", "divides by zero"),
        ("x > sqrt(-1)", "square root of a negative number"),
        ("3 > ?", "does not depend on any variable"),
        ("(x + 1)^2 - x^2 - 2*x > ?", "variables cancel out"),
        ("x + 0*? > 1", "a free number cancels out"),
        ("(x - ?)^2 > 4", "divide or multiply each other"),
        ("x / ? > y", "divide or multiply each other"),
        ("x + ?y > 1", "'\\?y' is unclear"),
        ("k = ?", "cannot hold a free number"),
        ("x + 1e-30 * y > ?", "do not fit 64 bits"),
        ("x > 1e30", "do not fit 64 bits"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_bad_line_gets_its_number_and_cause(tmp_path, text, cause):
    path = tmp_path / "p.txt"
    path.write_text(f"# first\nx > 0\n{text}\n", encoding="utf-8")
    with pytest.raises(BadInput, match=cause) as failure:
        load_predicates(path, TABLE)
    assert str(failure.value).startswith(f"{path}:3: ")
    assert "\n" not in str(failure.value)


def test_definitions_cannot_double_without_end(tmp_path):
    lines = ["k0 = x + 1", *(f"k{n + 1} = k{n} * (k{n} + y)" for n in range(80))]
    with pytest.raises(BadInput, match="longer than the limit"):
        parsed(tmp_path, "\n".join(lines))


def test_definitions_cannot_nest_without_end(tmp_path):
    lines = ["k0 = x", *(f"k{n + 1} = (k{n} + 1) * y" for n in range(600)), "k600 > 0"]
    with pytest.raises(BadInput, match="nested deeper"):
        parsed(tmp_path, "\n".join(lines))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "holds no predicate"),
        (b"k = 1\n", "holds no predicate"),
        (b"x\n\0\0y" * 9, "zero byte"),
    ],
)
def test_a_file_with_nothing_to_use(tmp_path, content, cause):
    with pytest.raises(BadInput, match=cause):
        parsed(tmp_path, content)


WORDS = [*'xyxy023+-*/^()?>=²,#"\n', "0.5", "?a", "<=", "sqrt("]


@settings(max_examples=20 * SEEDS)
@given(st.lists(st.sampled_from(WORDS), max_size=12))
def test_any_text_loads_or_is_refused(tmp_path_factory, words):
    path = tmp_path_factory.getbasetemp() / "random.txt"
    path.write_text(" ".join(words), encoding="utf-8")
    try:
        assert load_predicates(path, TABLE).columns <= {0, 1}
    except BadInput as failure:
        assert str(failure).startswith(str(path))
