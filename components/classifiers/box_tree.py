"""A k-d tree of bounding boxes, searched exactly by packets of 16 neighbouring queries."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from components.classifiers.distances import evened, to_boxes, to_samples
from components.classifiers.lanes import QUERIES, WIDTH, greater, load, pair, store
from components.kernels import in_threads, inlined, kernel

LEAF_SIZE = QUERIES
# Packets per call of a kernel: few enough to balance the cores and to answer Ctrl-C at once.
PACKETS_PER_CALL = 32
MAX_DEPTH = 64
FIRST_ROW = (1 << QUERIES) - 1  # the bits of the lanes that meet the first of two rows


class BoxTree(NamedTuple):
    """Samples in an order that keeps neighbours together.

    Node 0 is the root. A node holds rows start to stop, which `low` and `high` enclose. Its
    children are `child` and `child + 1`, and come after it; a leaf's `child` is 0.
    """

    rows: np.ndarray  # the last is repeated if need be, since rows are read in pairs
    order: np.ndarray  # the given index of each row
    start: np.ndarray
    stop: np.ndarray
    child: np.ndarray
    low: np.ndarray
    high: np.ndarray


def grow(rows: np.ndarray, kind: int) -> BoxTree:
    """Build the tree over rows from `distances.coordinates`."""
    order, start, stop, child = _divide(np.array(evened(rows, kind), np.float32, order="C"))
    if len(order) % 2:
        order = np.append(order, order[-1])
    rows = np.ascontiguousarray(rows[order])
    return BoxTree(rows, order, start, stop, child, *enclose(rows, start, stop, child))


def neighbourly_order(rows: np.ndarray, kind: int) -> np.ndarray:
    """An order of queries in which each 16 lie close together, and so need the same boxes."""
    return _divide(np.array(evened(rows, kind), np.float32, order="C"))[0]


def in_packets(work: Callable[[np.ndarray], None], queries: np.ndarray) -> None:
    """Share the indices of queries among the cores, in whole packets."""
    size = PACKETS_PER_CALL * QUERIES
    in_threads(work, (queries[start : start + size] for start in range(0, len(queries), size)))


class Search(NamedTuple):
    """What `nearest` minimises, max(cost, distance), and over which rows.

    A query ignores the rows of its own group, and gives up beyond its group's `reach`, which
    shrinks as the group's queries find something nearer. Threads may race on `reach`: every
    value that is written is a true upper bound, so only the time taken depends on who wins.
    """

    cost: np.ndarray  # per row
    rank: np.ndarray  # per row; the lowest wins a tie
    group: np.ndarray  # per row, as floats
    node_cost: np.ndarray  # the least cost in each node
    node_group: np.ndarray  # the group of a node whose rows are all in one; else -1
    reach: np.ndarray  # per group

    @classmethod
    def over(
        cls, tree: BoxTree, cost: np.ndarray, rank: np.ndarray, group: np.ndarray, reach: np.ndarray
    ) -> "Search":
        """Lay out arrays that are given per sample, in the samples' own order."""
        values = np.column_stack([cost, group]).astype(float)[tree.order]
        low, high = enclose(values, tree.start, tree.stop, tree.child)
        node_group = np.where(low[:, 1] == high[:, 1], low[:, 1], -1)
        columns = (values[:, 0], rank[tree.order], values[:, 1], low[:, 0], node_group, reach)
        return cls(*map(np.ascontiguousarray, columns))


@kernel
def nearest(
    kind: int,
    tree: BoxTree,
    search: Search,
    rows: np.ndarray,
    groups: np.ndarray,
    queries: np.ndarray,
    value: np.ndarray,
    found: np.ndarray,
) -> None:
    """For each of `queries`, an index into `rows`, write the best value and the sample that has it.

    Where nothing lies within reach, `found` is -1 and `value` is that reach.
    """
    packet, lanes = new_packet(rows), np.empty(WIDTH)
    nodes, bounds = np.empty(MAX_DEPTH, np.int64), np.empty((MAX_DEPTH, QUERIES))
    limit, own, best = np.empty(QUERIES), np.empty(QUERIES), np.empty(QUERIES, np.int64)
    cost, rank, group = search.cost, search.rank, search.group
    for offset in range(0, len(queries), QUERIES):
        members = queries[offset : offset + QUERIES]
        fill_packet(packet, rows, members)
        limit[:], own[:], best[:] = -1.0, 0.0, -1
        for lane, query in enumerate(members):
            own[lane], limit[lane] = groups[query], search.reach[groups[query]]

        nodes[0], bounds[0], depth = 0, 0.0, 1
        while depth:
            depth -= 1
            node = nodes[depth]
            if not load(bounds, depth * QUERIES) <= load(limit, 0):
                continue
            left = tree.child[node]
            if left:
                bound = to_boxes(kind, packet, tree.low, tree.high, left)
                bound = greater(bound, _two(search.node_cost, left))
                wanted = (bound <= load(limit, 0)) & (load(own, 0) != _two(search.node_group, left))
                store(lanes, 0, bound)
                depth = push_children(left, wanted, lanes, nodes, bounds, depth)
                continue
            for row in range(tree.start[node], tree.stop[node], 2):
                offer = greater(to_samples(kind, packet, tree.rows, row), _two(cost, row))
                wanted = (offer <= load(limit, 0)) & (load(own, 0) != _two(group, row))
                if wanted:
                    store(lanes, 0, offer)
                    _accept(wanted, lanes, row, rank, limit, best)

        for lane, query in enumerate(members):
            value[query] = limit[lane]
            found[query] = -1
            if best[lane] >= 0:
                found[query] = tree.order[best[lane]]
            if limit[lane] < search.reach[groups[query]]:
                search.reach[groups[query]] = limit[lane]


@inlined
def _accept(wanted: int, offers: Any, row: int, rank: Any, limit: Any, best: Any) -> None:
    for bit in range(WIDTH):
        if wanted >> bit & 1:
            lane, candidate = bit % QUERIES, row + bit // QUERIES
            wins_tie = best[lane] < 0 or rank[candidate] < rank[best[lane]]
            if offers[bit] < limit[lane] or (offers[bit] == limit[lane] and wins_tie):
                limit[lane], best[lane] = offers[bit], candidate


@inlined
def _two(values: np.ndarray, first: int) -> Any:
    return pair(values[first], values[first + 1])


@inlined
def new_packet(rows: np.ndarray) -> np.ndarray:
    """Room for 16 queries, feature by feature, aligned to a cache line."""
    room = np.empty(rows.shape[1] * QUERIES + 8)
    skip = np.int64(-room.ctypes.data % np.uint64(64)) // 8
    return room[skip:]


@inlined
def fill_packet(packet: np.ndarray, rows: np.ndarray, members: np.ndarray) -> None:
    """Lanes beyond the last member repeat it."""
    for lane in range(QUERIES):
        query = members[min(lane, len(members) - 1)]
        for at in range(rows.shape[1]):
            packet[at * QUERIES + lane] = rows[query, at]


@inlined
def push_children(left: int, wanted: int, lanes: Any, nodes: Any, bounds: Any, depth: int) -> int:
    """Stack the children that some lane wants, the nearer on top, and return the new depth."""
    lean = 0.0
    for lane in range(QUERIES):
        lean += lanes[lane] - lanes[QUERIES + lane]
    farther = 1 if lean <= 0 else 0
    for side in (farther, 1 - farther):
        bits = (wanted >> (side * QUERIES)) & FIRST_ROW
        if bits != 0:
            nodes[depth] = left + side
            for lane in range(QUERIES):
                # NaN is within no limit, not even an infinite one.
                bounds[depth, lane] = lanes[side * QUERIES + lane] if bits >> lane & 1 else np.nan
            depth += 1
    return depth


@kernel
def enclose(rows: np.ndarray, start: Any, stop: Any, child: Any) -> tuple[np.ndarray, np.ndarray]:
    """The least and the greatest value of each column in each node."""
    shape = (len(start), rows.shape[1])
    low, high = np.full(shape, np.inf), np.full(shape, -np.inf)
    for node in range(len(start) - 1, -1, -1):
        lows, highs = (low, high) if child[node] else (rows, rows)
        first, last = (child[node], child[node] + 2) if child[node] else (start[node], stop[node])
        for part in range(first, last):
            for at in range(shape[1]):
                low[node, at] = min(low[node, at], lows[part, at])
                high[node, at] = max(high[node, at], highs[part, at])
    return low, high


def _divide(X: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Halve the samples along their most varied feature, level by level, down to full leaves."""
    order = np.arange(len(X))
    starts, stops, children = [np.array([0])], [np.array([len(X)])], []
    while len(starts[-1]):
        split = stops[-1] - starts[-1] > LEAF_SIZE
        children.append(np.where(split, sum(map(len, starts)) + 2 * (np.cumsum(split) - 1), 0))
        start, stop = starts[-1][split], stops[-1][split]
        middle = start + (-(-(stop - start) // LEAF_SIZE) + 1) // 2 * LEAF_SIZE
        _partition(X, order, start, middle, stop)
        starts.append(np.column_stack([start, middle]).ravel())
        stops.append(np.column_stack([middle, stop]).ravel())
    return order, np.concatenate(starts), np.concatenate(stops), np.concatenate(children)


@kernel
def _partition(X: np.ndarray, order: Any, starts: Any, middles: Any, stops: Any) -> None:
    """Within each range of `order`, move the samples that are low on one feature to the front."""
    keys, sums, squares = np.empty(len(X)), np.empty(X.shape[1]), np.empty(X.shape[1])
    for node in range(len(starts)):
        start, stop = starts[node], stops[node]
        sums[:], squares[:], count = 0.0, 0.0, 0
        for position in range(start, stop, 1 + (stop - start) // 256):  # a sample will do
            row, count = X[order[position]], count + 1
            for at in range(X.shape[1]):
                sums[at] += row[at]
                squares[at] += np.float64(row[at]) * row[at]
        widest = 0
        for at in range(X.shape[1]):
            squares[at] -= sums[at] * sums[at] / count
            widest = at if squares[at] > squares[widest] else widest
        for position in range(start, stop):
            keys[position] = X[order[position], widest]
        _select(keys, order, start, stop - 1, middles[node])


@inlined
def _select(keys: np.ndarray, order: np.ndarray, left: int, right: int, target: int) -> None:
    """Hoare's selection: afterwards no key before `target` is greater than one after it."""
    while left < right:
        pivot, i, j = keys[target], left, right
        while i <= j:
            while keys[i] < pivot:
                i += 1
            while keys[j] > pivot:
                j -= 1
            if i <= j:
                keys[i], keys[j], order[i], order[j] = keys[j], keys[i], order[j], order[i]
                i, j = i + 1, j - 1
        if j < target:
            left = i
        if target < i:
            right = j
