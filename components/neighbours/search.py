"""Exact nearest-neighbour search, with OPF's costs and the connected parts of Borůvka's method."""

from functools import cache
from typing import Any, NamedTuple

import numpy as np

from components.neighbours.box_tree import BoxTree
from components.neighbours.distances import tile_distances
from components.neighbours.lanes import QUERIES, WIDTH, greater, load, pair, store
from components.neighbours.screen import (
    allowance,
    is_screened,
    sample_steps,
    steps_per_unit,
    within,
)
from components.neighbours.walk import Rivals, Walk, in_bundles, next_leaf, pair_at, start_at_root
from components.runtime.kernels import bare_kernel, hot

# Each packet first visits this many leaves in its own best order, which makes its limits tight.
SCOUTED_LEAVES = 16


class Found(NamedTuple):
    """Each query's best offers, best first. Both arrays have the shape (queries, offers).

    Where too few lie within reach, the sample is -1 and the value is that reach.
    """

    values: np.ndarray
    samples: np.ndarray


def nearest(
    kind: int,
    tree: BoxTree,
    rows: np.ndarray,
    queries: np.ndarray,
    costs: np.ndarray | None = None,
    parts: tuple[np.ndarray, np.ndarray] | None = None,
    into: Found | None = None,
    to_beat: np.ndarray | None = None,
) -> Found:
    """Find the samples of least max(cost, distance) for each of `queries`, which index `rows`.

    With `parts`, the rows are the tree's own samples, and it holds each one's part and each part's
    reach. A query then ignores its own part and all beyond that reach, which shrinks as the part's
    queries find something nearer. Threads may race on it: whatever is written is a true upper
    bound of the part's shortest edge, so who wins changes only the time taken.

    With `to_beat`, a value for each row, a query ignores all beyond its value. It stops at the
    first offer below that, which need not be the best.
    """
    found = into or Found(np.empty((len(rows), 1)), np.empty((len(rows), 1), np.int64))
    rivals, search = Rivals.of(tree, costs, parts[0] if parts else None), search_kernel(kind)

    def work(walk: Walk, members: np.ndarray) -> None:
        count = len(members)
        walk.limit[:count] = np.inf
        if to_beat is not None:
            walk.limit[:count] = walk.to_beat[:count] = to_beat[members]
        if parts:
            part, reach = parts[0][members], parts[1]
            walk.part[:count], walk.limit[:count] = part, reach[part]
        values = np.repeat(walk.limit[:, None], found.values.shape[1], axis=1)
        best = Found(values, np.full(values.shape, -1))
        search(tree, rivals, walk, best)
        found.values[members] = values[:count]
        found.samples[members] = np.where(best.samples >= 0, tree.order[best.samples], -1)[:count]
        if parts:
            np.minimum.at(reach, part, values[:count, 0])

    in_bundles(work, tree, rows, queries)
    return found


@cache
def search_kernel(kind: int) -> Any:
    """The search kernel, compiled for one distance."""

    def search(tree: BoxTree, rivals: Rivals, walk: Walk, best: Found) -> None:
        count, unfinished = len(walk.packets), 0
        for turn in range(count + 1):
            scouting = turn < count
            depth, visited = start_at_root(walk, 1 << turn if scouting else unfinished), 0
            while depth and not (scouting and visited == SCOUTED_LEAVES):
                depth, leaf, packets = next_leaf(kind, tree, rivals, walk, depth)
                visited += 1
                for packet in range(turn if scouting else 0, min(turn + 1, count)):
                    if packets >> packet & 1:
                        _visit(kind, tree, rivals, walk, best, leaf, packet)
            if depth:
                unfinished |= 1 << turn

    search.__qualname__ += f"_{kind}"
    return bare_kernel(search)


@hot
def _visit(
    kind: int, tree: BoxTree, rivals: Rivals, walk: Walk, best: Found, leaf: int, packet: int
) -> None:
    first, queries = packet * QUERIES, walk.packets[packet]
    levels, sums = tree.levels[0], pair(tree.high[leaf, -1], tree.high[leaf, -1])
    per_unit = steps_per_unit(kind, tree.scale.step, queries, sums)
    allowed = allowance(load(walk.limit, first), per_unit, tree.rows.shape[1])
    for row in range(tree.start[leaf], tree.stop[leaf], 2):
        if is_screened(kind):
            steps = sample_steps(walk.levels[packet], levels, row // 2, allowed)
            if not within(steps, allowed):
                continue
        limits, costs = load(walk.limit, first), pair_at(rivals.cost, row)
        wanted = (costs <= limits) & (load(walk.part, first) != pair_at(rivals.part, row))
        if not wanted:
            continue
        offers = tile_distances(kind, False, (queries, tree.rows, tree.rows, row), limits)
        offers = greater(offers, costs)
        wanted &= offers <= limits
        if wanted:
            store(walk.lanes, 0, offers)
            for bit in range(WIDTH):
                if wanted >> bit & 1:
                    query = first + bit % QUERIES
                    _insert(best, query, walk.lanes[bit], row + bit // QUERIES, rivals.rank)
                    worst = best.values[query, -1]
                    walk.limit[query] = -1.0 if worst < walk.to_beat[query] else worst


@hot
def _insert(best: Found, query: int, value: float, row: int, rank: np.ndarray) -> None:
    """Put an offer in its place among the query's best, unless it is there already."""
    size = place = best.values.shape[1]
    while place:
        held, other = best.values[query, place - 1], best.samples[query, place - 1]
        if value == held and other >= 0 and rank[row] == rank[other]:
            return
        if value > held or (value == held and other >= 0 and rank[row] > rank[other]):
            break
        place -= 1
    for at in range(size - 1, place, -1):
        best.values[query, at] = best.values[query, at - 1]
        best.samples[query, at] = best.samples[query, at - 1]
    if place < size:
        best.values[query, place], best.samples[query, place] = value, row
