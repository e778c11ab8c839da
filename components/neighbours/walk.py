"""The walk of a bundle of queries through a box tree.

Sixteen neighbouring queries make a packet, one to a lane. The packets of a bundle walk together,
so each box or leaf is fetched from memory once for all the packets that want it.
"""

from collections.abc import Callable
from math import ceil
from typing import Any, NamedTuple

import numpy as np

from components.neighbours import screen
from components.neighbours.box_tree import BoxTree, enclose
from components.neighbours.distances import tile_distances
from components.neighbours.lanes import QUERIES, WIDTH, greater, load, pair, store
from components.runtime.kernels import hot
from components.runtime.threads import in_threads

# A bundle of 155 features then fits a core's own cache, and takes too little time to delay Ctrl-C.
PACKETS_PER_BUNDLE = 32
MAX_DEPTH = 40
FIRST_ROW = (1 << QUERIES) - 1  # the bits of the lanes that meet the first of two rows
NO_PART = -1.0


class Rivals(NamedTuple):
    """The tree's rows as candidates. A row offers max(cost, distance), except to its own part."""

    cost: np.ndarray
    rank: np.ndarray  # the lowest wins a tie: by cost, then by index
    part: np.ndarray  # as floats, to be compared in lanes
    node_cost: np.ndarray  # the least cost in each node
    node_part: np.ndarray  # the part of a node whose rows are all in one

    @classmethod
    def of(
        cls, tree: BoxTree, costs: np.ndarray | None = None, parts: np.ndarray | None = None
    ) -> "Rivals":
        """The rivals of a tree, given `costs` and `parts` in the samples' own order."""
        values, rank = np.full((len(tree.order), 2), [0, NO_PART]), tree.order
        if costs is not None:
            values[:, 0] = costs[tree.order]
            rank = np.argsort(np.argsort(costs, kind="stable"))[tree.order]
        if parts is not None:
            values[:, 1] = parts[tree.order]
        low, high = enclose(values, tree.start, tree.stop, tree.child)
        node_part = np.where(low[:, 1] == high[:, 1], low[:, 1], NO_PART)
        fields = values[:, 0], rank, values[:, 1], low[:, 0], node_part
        return cls(*map(np.ascontiguousarray, fields))


class Walk(NamedTuple):
    """A bundle of queries, and where in the tree it has yet to go."""

    packets: np.ndarray  # shape (packets, columns × 16): the queries, column by column
    levels: np.ndarray  # the same for the screen, with each level twice
    limit: np.ndarray  # per query: what lies beyond it is of no interest
    part: np.ndarray  # per query
    to_beat: np.ndarray  # per query: its search ends with the first offer below this
    stack: np.ndarray  # the nodes still to visit, each with a bit for every packet that wants it
    bounds: np.ndarray  # for each of those, a lower bound per query
    lanes: np.ndarray  # room to look at single lanes


def in_bundles(
    work: Callable[[Walk, np.ndarray], None], tree: BoxTree, rows: np.ndarray, queries: np.ndarray
) -> None:
    """Call `work(walk, members)` on all cores, for each bundle of `queries`, which index `rows`."""

    def run(members: np.ndarray) -> None:
        # The lanes that are left over repeat the last query, with a limit that nothing meets.
        filled = members.take(np.arange(ceil(len(members) / QUERIES) * QUERIES), mode="clip")
        packets = _in_packets(rows[filled])
        levels = _in_packets(tree.scale.levels(rows[filled]) * np.uint32(0x10001)).view(np.uint16)
        limit, part, to_beat = np.repeat([[-1.0], [0.0], [0.0]], len(filled), axis=1)
        stack, bounds = np.empty((MAX_DEPTH, 2), np.int64), np.empty((MAX_DEPTH, len(filled)))
        work(Walk(packets, levels, limit, part, to_beat, stack, bounds, np.empty(WIDTH)), members)

    size = PACKETS_PER_BUNDLE * QUERIES
    in_threads(run, (queries[start : start + size] for start in range(0, len(queries), size)))


def _in_packets(rows: np.ndarray) -> np.ndarray:
    """The rows as packets of 16, each stored column by column, aligned to a cache line."""
    room = np.empty(rows.size + 64, rows.dtype)
    packets = room[-room.ctypes.data % 64 // rows.itemsize :][: rows.size]
    by_column = packets.reshape(-1, rows.shape[1], QUERIES)
    by_column[:] = rows.reshape(-1, QUERIES, rows.shape[1]).transpose(0, 2, 1)
    return packets.reshape(len(by_column), -1)


@hot
def start_at_root(walk: Walk, packets: int) -> int:
    """Put the root on the stack for these packets, and return the stack's depth."""
    walk.stack[0, 0], walk.stack[0, 1] = 0, packets
    for query in range(len(walk.limit)):
        walk.bounds[0, query] = 0.0
    return 1


@hot
def next_leaf(
    kind: int, tree: BoxTree, rivals: Rivals, walk: Walk, depth: int
) -> tuple[int, int, int]:
    """Walk on, and return the stack's depth, the next leaf, and the packets that want it.

    When the walk has ended, no packet is returned.
    """
    size = len(walk.limit)
    while depth:
        depth -= 1
        node, packets = walk.stack[depth, 0], walk.stack[depth, 1]
        left = tree.child[node]
        wanting_left = wanting_right = 0
        lean = pair(0.0, 0.0)
        packet = -1
        while packets >> (packet + 1):
            packet += 1
            first = packet * QUERIES
            if not packets >> packet & 1:
                continue
            limits = load(walk.limit, first)
            if not load(walk.bounds, depth * size + first) <= limits:  # the limits have tightened
                packets ^= 1 << packet
            elif left:
                bound = _box_bounds(kind, tree, walk, packet, left, limits)
                bound = greater(bound, pair_at(rivals.node_cost, left))
                wanted = (bound <= limits) & (
                    load(walk.part, first) != pair_at(rivals.node_part, left)
                )
                wanting_left |= int(wanted & FIRST_ROW != 0) << packet
                wanting_right |= int(wanted >> QUERIES != 0) << packet
                lean = lean + bound
                store(walk.lanes, 0, bound)
                for lane in range(QUERIES):
                    walk.bounds[depth, first + lane] = walk.lanes[lane]
                    walk.bounds[depth + 1, first + lane] = walk.lanes[QUERIES + lane]
        if not left:
            if packets:
                return depth, node, packets
            continue
        walk.stack[depth, 0], walk.stack[depth, 1] = left, wanting_left
        walk.stack[depth + 1, 0], walk.stack[depth + 1, 1] = left + 1, wanting_right
        _nearer_on_top(walk, depth, lean, packet)
        depth += 2
    return 0, 0, 0


@hot
def _box_bounds(kind: int, tree: BoxTree, walk: Walk, packet: int, left: int, limits: Any) -> Any:
    """Lower bounds of the distances from a packet to a node and its sibling."""
    if not screen.is_screened(kind):
        return tile_distances(kind, True, (walk.packets[packet], tree.low, tree.high, left), limits)
    _, low, high = tree.levels
    sums = pair(tree.high[left, -1], tree.high[left + 1, -1])
    per_unit = screen.steps_per_unit(kind, tree.scale.step, walk.packets[packet], sums)
    allowed = screen.allowance(limits, per_unit, tree.rows.shape[1])
    steps = screen.box_steps(walk.levels[packet], low, high, left // 2, allowed)
    return screen.least_distances(steps, per_unit, tree.rows.shape[1])


@hot
def _nearer_on_top(walk: Walk, depth: int, summed_bounds: Any, last_packet: int) -> None:
    store(walk.lanes, 0, summed_bounds)
    lean = 0.0
    for lane in range(QUERIES):
        lean += walk.lanes[lane] - walk.lanes[QUERIES + lane]
    if lean <= 0:
        _swap_rows(walk.stack, depth, 2)
        _swap_rows(walk.bounds, depth, (last_packet + 1) * QUERIES)


@hot
def _swap_rows(table: np.ndarray, row: int, columns: int) -> None:
    for at in range(columns):
        table[row, at], table[row + 1, at] = table[row + 1, at], table[row, at]


@hot
def pair_at(values: np.ndarray, first: int) -> Any:
    return pair(values[first], values[first + 1])
