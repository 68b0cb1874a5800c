"""Learn a tree with laws in its leaves, or find out quickly that laws will not help."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from exactree.controller.model import Controller
from exactree.learner import tuning
from exactree.learner.core.dataset import dataset_of, spread, without_irrelevant
from exactree.learner.core.work_meter import WorkMeter
from exactree.learner.laws.boxes import tree_of_boxes
from exactree.learner.laws.coding import Coding, coding_of
from exactree.learner.laws.fit import fit_leaf
from exactree.learner.laws.near_misses import made_exact
from exactree.learner.laws.pieces import tree_of_one_piece, tree_of_pieces
from exactree.learner.laws.price import (
    TYPICAL_LEAF_PRICE,
    least_plain_price,
    table_price,
    tree_price,
)
from exactree.learner.laws.problem import LawProblem, LawTree
from exactree.learner.options import Determinizer
from exactree.learner.search.search import SearchSettings
from exactree.learner.tree.model import LawLeaf, Leaf, Node, Tree
from exactree.learner.tree.verify import Judge, wrong_rows


@dataclass(frozen=True)
class _Limit:
    """How many laws a tree may have and still be of use."""

    laws: int
    rival_price: Callable[[], int] | None
    """Of a tree with plain leaves. It takes a search, so only a slow method asks for it."""

    def against_rival(self) -> int:
        if self.rival_price is None:
            return self.laws
        return min(self.laws, max(self.rival_price() // TYPICAL_LEAF_PRICE, 1))


def law_tree(
    table: Controller,
    empty: Tree,
    settings: SearchSettings,
    meter: WorkMeter,
    rival_price: Callable[[], int],
) -> tuple[Tree, bool] | None:
    """Give nodes to `empty`, which says what it may answer. True if no plain tree is cheaper."""
    one_action = bool(empty.tolerance) or empty.determinize == Determinizer.SMALLEST
    coding = coding_of(table, empty.tolerance, one_action)
    dense_price = table_price(table.state_count, len(table.labels))

    def within(coding: Coding, laws: int) -> Tree | None:
        has_rival = least_plain_price(coding) <= tuning.CLOSE_RIVAL_LAWS * TYPICAL_LEAF_PRICE
        laws = min(laws, max(dense_price // TYPICAL_LEAF_PRICE, 1))
        limit = _Limit(laws, rival_price if has_rival else None)
        return _for_whole_table(table, empty, coding, limit, settings, meter)

    best = coding and within(coding, tuning.MAX_LAW_LEAVES)
    if empty.tolerance and (exact := coding_of(table, (), table.pairs > table.state_count)):
        # A tolerance is there to save flash, so an exact tree that is as cheap is the better one.
        max_laws = len(best.nodes) // 2 + 1 if best else tuning.FIRST_BOXES
        if found := within(exact, max_laws):
            best = min(found, best or found, key=tree_price)
    if not best:
        return None
    return best, coding is not None and tree_price(best) < least_plain_price(coding)


def _for_whole_table(
    table: Controller,
    empty: Tree,
    coding: Coding,
    limit: _Limit,
    settings: SearchSettings,
    meter: WorkMeter,
) -> Tree | None:
    """A large table is learned from a sample, which then takes in the rows that come out wrong."""
    empty = replace(empty, decision_labels=coding.labels, scales=coding.scales)
    accepts = Judge(empty, table.labels).accepts
    # A sample of over half the rows saves less than a second round costs.
    is_large = table.state_count > 2 * tuning.LAW_FIRST_ROWS
    rows = spread(table.state_count, tuning.LAW_FIRST_ROWS if is_large else table.state_count)
    for _ in range(tuning.LAW_REPAIR_ROUNDS):
        data = without_irrelevant(dataset_of(table, rows))
        problem = LawProblem(data, coding, min(settings.degree, 2), accepts)
        tree = _tree_for(problem, empty, limit, settings, meter)
        if tree is None or not any(isinstance(node, LawLeaf) for node in tree.nodes):
            return None
        if len(rows) == table.state_count:
            return tree
        wrong = [part[spread(len(part), tuning.LAW_FIRST_ROWS)] for part in wrong_rows(tree, table)]
        if not wrong:
            return tree
        added = np.concatenate(wrong)
        rows = np.union1d(rows, added[spread(len(added), tuning.LAW_FIRST_ROWS)])
        rows = np.union1d(rows, spread(table.state_count, tuning.LAW_REPAIR_ROWS))
    return None


def _tree_for(
    problem: LawProblem, empty: Tree, limit: _Limit, settings: SearchSettings, meter: WorkMeter
) -> Tree | None:
    """The cheapest tree from ever slower methods, each tried exactly and then with slack."""
    if not 0 < len(problem.numeric_columns) <= tuning.MAX_LAW_COLUMNS:
        return None
    rows, problems = problem.data.rows, [problem]
    if (problem.coding.low == problem.coding.high).all():
        problems += [replace(problem, fineness=one) for one in tuning.NEAR_MISS_FINENESS]

    def exact(tried: LawProblem, found: LawTree | None) -> LawTree | None:
        return made_exact(tried, found, settings, meter) if found and tried.fineness > 1 else found

    for tried in problems:
        single = tree_of_boxes(tried, rows, 1, meter) or tree_of_one_piece(tried, settings, meter)
        if single := exact(tried, single):
            return _frozen(empty, problem.coding, single)
    if not _is_locally_lawful(problems[-1], _piece_patch(problem, limit.laws), meter):
        return None
    max_laws = limit.against_rival()
    boxes, suits_boxes = None, _is_locally_lawful(problem, len(rows) // max_laws, meter)
    if suits_boxes:
        # A few boxes are quick to find, and then show that a long search for pieces would be lost.
        boxes = tree_of_boxes(problem, rows, min(max_laws, tuning.FIRST_BOXES), meter)
    most = min(
        max(max_laws // tuning.LAWS_PER_PIECE, tuning.PIECES_AGAINST_BOXES), tuning.MAX_PIECES
    )
    if boxes:
        most = min(len(boxes.leaves), tuning.PIECES_AGAINST_BOXES)
    trees, end = list[Tree](), meter.work + tuning.NEAR_MISS_WORK
    for tried in problems:
        if pieces := exact(tried, tree_of_pieces(tried, min(max_laws, most), settings, meter)):
            trees.append(_frozen(empty, problem.coding, pieces))
            max_laws = min(max_laws, tree_price(trees[-1]) // TYPICAL_LEAF_PRICE)
        if (pieces and pieces.is_tidy) or (trees and meter.work > end):
            break
    if suits_boxes and not boxes and max_laws > tuning.FIRST_BOXES:
        boxes = tree_of_boxes(problem, rows, max_laws, meter)
    trees = [_frozen(empty, problem.coding, boxes), *trees] if boxes else trees
    return min(trees, key=tree_price, default=None)


def _piece_patch(problem: LawProblem, max_laws: int) -> int:
    terms = len(problem.monomials(problem.degrees[-1])) + 1
    return min(tuning.PIECE_PATCH_ROWS_PER_TERM * terms, len(problem.data.rows) // max_laws)


def _is_locally_lawful(problem: LawProblem, size: int, meter: WorkMeter) -> bool:
    """Whether enough patches of so many rows follow a law."""
    rows, seeds = problem.data.rows, np.flatnonzero(problem.informative)
    lawful = lawless = 0
    for seed in seeds[spread(len(seeds), tuning.LAW_PROBES)].tolist():
        patch = np.argpartition(problem.distances_from(seed, rows), size - 1)[:size]
        if (fits := fit_leaf(problem, np.sort(patch), meter)) is None:
            lawless += 1
        else:
            lawful += any(fit.law.low < fit.law.high for fit in fits)
    return lawful >= tuning.MIN_LAWFUL_SHARE * (lawful + lawless)


def _frozen(empty: Tree, coding: Coding, found: LawTree) -> Tree:
    def final(leaf: LawLeaf) -> Node:
        if any(law.low < law.high for law in leaf.laws):
            return leaf
        return Leaf(int(coding.index(np.array([law.low for law in leaf.laws]))))

    nodes, leaves = found.root.frozen_nodes(), found.leaves
    return replace(
        empty, nodes=tuple(final(leaves[n.label]) if isinstance(n, Leaf) else n for n in nodes)
    )
