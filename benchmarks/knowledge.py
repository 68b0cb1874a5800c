"""Expression counts, tree sizes and times for domain knowledge on cruise, beside the paper's."""

import json
from pathlib import Path

import numpy as np
import sympy

from benchmarks.measuring import EXACTREE, markdown, measure, size
from benchmarks.tables import unpacked
from exactree.learner.knowledge.derive.census import census
from exactree.learner.knowledge.derive.expressions import combine
from exactree.learner.knowledge.derive.laws import identities
from exactree.learner.knowledge.syntax.model import Knowledge, load_knowledge

KNOWLEDGE = Path(__file__).parent.parent / "examples" / "cruise.knowledge"

# By rounds and sums: the paper's expressions, distinct expressions, nodes and time.
PAPER = {
    (1, False): (66, 42, 655, None),
    (1, True): (3604, 1929, 395, None),
    (2, False): (10568, 9634, 269, "over 12 h"),
}


def section(folder: Path) -> str:
    knowledge = load_knowledge(KNOWLEDGE)
    counts, trees = [], []
    with unpacked(folder) as tables:
        table = tables["cruise_250"]
        learn: list[str | Path] = [*EXACTREE, "learn", table, "-o", table.with_name("tree.json")]
        learn += ["--json", "--knowledge", KNOWLEDGE]
        for (rounds, sums), (formed, distinct, nodes, time) in PAPER.items():
            flags = ["--rounds", str(rounds), *(["--sums"] if sums else [])]
            name = f"`{' '.join(flags)}`"
            every, newest, written, substituted, functions = _counts(knowledge, rounds, sums)
            counts.append([name, every, newest, written, formed, substituted, functions, distinct])
            greedy, default = (
                measure(learn + flags + more)
                for more in (["--preset", "axis"], ["--objective", "nodes"])
            )
            sizes = [size(json.loads(run.stdout)["tree"]["nodes"]) for run in (greedy, default)]
            trees.append([name, sizes[0], nodes, *greedy.cells, time, sizes[1], default.cells[0]])
    formed_header = ["Formed", "From the last round alone", "Different as written", "Paper"]
    distinct_header = ["Different with values put in", "Different functions", "Paper, distinct"]
    greedy_header = ["Nodes, `--preset axis`", "Paper", "Time", "Memory", "Paper's time"]
    return "\n\n".join(
        [
            markdown(["Expressions", *formed_header, *distinct_header], counts),
            markdown(["Trees", *greedy_header, "Nodes, default search", "Time"], trees),
        ]
    )


def _counts(knowledge: Knowledge, rounds: int, sums: bool) -> tuple[int, int, int, int, int]:
    """The learner's counts, and those by sympy's written forms, as the paper seems to count."""
    expressions = combine(knowledge, identities(knowledge), rounds, sums)
    counted = census(expressions, len(knowledge.variables), [c.value for c in knowledge.constants])
    written = {
        expressions.symbolic(number) for number in np.flatnonzero(expressions.newest).tolist()
    }
    values = {sympy.Symbol(c.name): sympy.Rational(c.value) for c in knowledge.constants}
    substituted = {expr.xreplace(values) for expr in written}
    varying = sum(bool(e.free_symbols) and not e.has(sympy.zoo, sympy.nan) for e in substituted)
    formed, distinct = counted.newest
    return counted.last_round.formed, formed, len(written), varying, distinct
