"""Learn dtControl's axis-aligned entropy tree: `dtcontrol_learn.py TABLE BODY.c`."""

# This script runs in dtControl's own environment, which only `make bench` sets up.
# pyright: reportMissingImports=false

import sys
from pathlib import Path

from dtcontrol.dataset.multi_output_dataset import MultiOutputDataset
from dtcontrol.dataset.single_output_dataset import SingleOutputDataset
from dtcontrol.decision_tree.decision_tree import DecisionTree
from dtcontrol.decision_tree.impurity.entropy import Entropy
from dtcontrol.decision_tree.splitting.axis_aligned import AxisAlignedSplittingStrategy


def outputs_of(table: Path) -> int:
    """dtControl's caller must know the number of outputs before the table is loaded."""
    with table.open() as lines:
        head = [next(lines, "").strip() for _ in range(200)]
    if table.suffix == ".csv":
        return int(head[1].split()[-1])
    if table.suffix == ".scs":
        return int(head[head.index("#MEMBER:DIM", head.index("#SCOTS:INPUT_SPACE")) + 1])
    return 1


def main(table: Path, body: Path) -> None:
    sys.setrecursionlimit(100_000)
    kind = MultiOutputDataset if outputs_of(table) > 1 else SingleOutputDataset
    dataset = kind(str(table))
    dataset.load_if_necessary()
    tree = DecisionTree([AxisAlignedSplittingStrategy()], Entropy(), "axis")
    tree.fit(dataset)
    body.write_text(tree.print_c())
    print(tree.get_stats()["nodes"])


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
