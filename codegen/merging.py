"""Merge the branches of one level of a diagram wherever no listed state tells them apart."""

import numpy as np
from numba import njit

from exactree.codegen.points import Ids
from exactree.codegen.records import Integers

_STEPS_PER_STATE = 200
"""Comparisons allowed on average. Once they are spent, as on a random table, merging pauses."""


@njit(cache=True)  # type: ignore[misc, untyped-decorator, unused-ignore]
def merge_level(
    starts: Integers, parents: Ids, rests: Ids, decisions: Ids, suffixes: int, share: float
) -> tuple[Ids, Ids, Ids, Ids]:
    """Give each branch a node of the next level, or a decision if all its states have the same.

    Branch `b` of node `parents[b]` holds the states `starts[b]` to `starts[b + 1]`, each known by
    the number of its remaining coordinates, in `rests`. A branch joins a node that decides no
    state differently: its neighbour's if it can, as that saves an edge; or else the one that has
    most of its states, if that is at least `share` of them.

    Returns each branch's node, or -1 less its decision; then node, rest and decision of the states.
    """
    branches = len(starts) - 1
    targets = np.empty(branches, np.int32)
    # The states of the new nodes, in one linked list per rest.
    newest = np.full(suffixes, -1, np.int32)
    older = np.empty(len(rests), np.int32)
    node_of = np.empty(len(rests), np.int32)
    source = np.empty(len(rests), np.int32)
    # Per node: the last branch that met it, that disagreed with it, and the states they share.
    met = np.full(branches, -1, np.int32)
    disagreed = np.full(branches, -1, np.int32)
    common = np.zeros(branches, np.int32)
    candidates = np.empty(branches, np.int32)
    stored = nodes = steps = 0

    for branch in range(branches):
        first, end = starts[branch], starts[branch + 1]
        may_compare = steps <= _STEPS_PER_STATE * first
        found, constant = 0, True
        for state in range(first, end):
            constant &= decisions[state] == decisions[first]
            entry = newest[rests[state]] if may_compare else -1
            while entry >= 0:
                steps += 1
                node = node_of[entry]
                if met[node] != branch:
                    met[node], common[node], candidates[found] = branch, 0, node
                    found += 1
                common[node] += 1
                if decisions[source[entry]] != decisions[state]:
                    disagreed[node] = branch
                entry = older[entry]

        neighbour = targets[branch - 1] if branch and parents[branch - 1] == parents[branch] else -1
        target = -1
        if neighbour >= 0 and met[neighbour] == branch and disagreed[neighbour] != branch:
            target = neighbour
        elif constant:
            targets[branch] = -1 - decisions[first]
            continue
        else:
            most = share * (end - first)
            for node in candidates[:found]:
                if disagreed[node] != branch and common[node] > most:
                    target, most = node, common[node]
        is_new = target < 0
        if is_new:
            target = nodes
            nodes += 1
        targets[branch] = target

        for state in range(first, end):
            entry = -1 if is_new else newest[rests[state]]
            while entry >= 0 and node_of[entry] != target:
                entry = older[entry]
            if entry < 0:
                node_of[stored], source[stored] = target, state
                older[stored], newest[rests[state]] = newest[rests[state]], stored
                stored += 1

    return targets, node_of[:stored], rests[source[:stored]], decisions[source[:stored]]
