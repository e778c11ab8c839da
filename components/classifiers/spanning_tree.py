"""The minimum spanning tree of all samples, by Borůvka's method, and paths through it."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from components.classifiers.box_tree import BoxTree, Search, in_packets, nearest
from components.kernels import inlined, kernel


class Edges(NamedTuple):
    first: np.ndarray
    second: np.ndarray
    length: np.ndarray


def spanning_tree(tree: BoxTree, rows: np.ndarray, kind: int) -> Edges:
    """The tree's edges, shortest first. Of equal edges it prefers that with the lower indices.

    In each round, every connected part but the largest joins the part nearest to it.
    """
    size = len(rows)
    index, free = np.arange(size), np.zeros(size)
    part = index.copy()
    # Each sample's nearest in another part, or -1; and that distance, or a lower bound of it.
    partner, length = np.full(size, -1), np.zeros(size)
    rounds = [Edges(index[:0], index[:0], length[:0])]
    while (members := np.bincount(part, minlength=size)).max() < size:
        partner[part[partner] == part] = -1
        known = partner >= 0
        reach = np.full(size, np.inf)
        np.minimum.at(reach, part[known], length[known])
        seeking = part != members.argmax()
        unsure = (seeking & ~known & (length <= reach[part]))[tree.order[:size]]

        search = Search.over(tree, free, index, part, reach)
        work = partial(nearest, kind, tree, search, rows, part, value=length, found=partner)
        in_packets(work, tree.order[:size][unsure])

        offers = np.flatnonzero(seeking & (partner >= 0))
        joined = _join(part, offers, partner, length)
        rounds.append(Edges(joined, partner[joined], length[joined]))
    edges = Edges(*map(np.concatenate, zip(*rounds, strict=True)))
    shortest_first = np.argsort(edges.length, kind="stable")
    return Edges(*(values[shortest_first] for values in edges))


@kernel
def _join(part: np.ndarray, offers: Any, partner: Any, length: Any) -> np.ndarray:
    """Merge each part along its best offer, and return the samples whose offers were taken."""
    best = np.full(len(part), -1)
    for sample in offers:
        rival = best[part[sample]]
        if rival < 0 or _key(sample, partner, length) < _key(rival, partner, length):
            best[part[sample]] = sample
    count = 0
    for position in range(len(part)):
        sample = best[position]
        if sample >= 0:
            here, there = _root(part, sample), _root(part, partner[sample])
            if here != there:
                part[here], best[count], count = there, sample, count + 1
    for sample in range(len(part)):
        part[sample] = _root(part, sample)
    return best[:count]


@inlined
def _key(sample: int, partner: Any, length: Any) -> tuple[float, int, int]:
    return length[sample], min(sample, partner[sample]), max(sample, partner[sample])


@inlined
def _root(parent: np.ndarray, node: int) -> int:
    while parent[node] != node:
        parent[node] = parent[parent[node]]
        node = parent[node]
    return node


@kernel
def minimax_costs(edges: Edges, is_source: np.ndarray) -> np.ndarray:
    """For each sample, the least over paths from a source of the path's longest edge.

    Edges are added shortest first; a sample's cost is the edge that first links it to a source.
    """
    size = len(is_source)
    parent, merged_into = np.arange(size), np.full(size, -1)
    cost, absorbed, count = np.zeros(size), np.empty(size, np.int64), 0
    for edge in range(len(edges.length)):
        here, there = _root(parent, edges.first[edge]), _root(parent, edges.second[edge])
        if is_source[here]:
            here, there = there, here
        if not is_source[here]:
            parent[here], merged_into[here] = there, there
            cost[here], absorbed[count], count = edges.length[edge], here, count + 1
    for position in range(count - 1, -1, -1):
        sample = absorbed[position]
        cost[sample] = max(cost[sample], cost[merged_into[sample]])
    return cost
