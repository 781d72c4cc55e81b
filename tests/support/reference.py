"""The definitions, by brute force in exact integer arithmetic. Shares no code with the package."""

import math
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise

import numpy as np


class Reference:
    """Everything about a stream that has been given `values`. `gaps` are points after a gap."""

    def __init__(self, values, window, history=None, exclusion=None, normalize=True, gaps=()):
        self.values = [float(value) for value in values]
        self.window, self.normalize = window, normalize
        self.history = history or len(values)
        self.exclusion = exclusion or math.ceil(window / 2)
        self.first = max(0, len(values) - self.history)
        self.stop = max(0, len(values) - window + 1)
        self.held = range(self.first, self.stop)

        exact = [Fraction(value if math.isfinite(value) else 0) for value in self.values]
        self.unit = max((value.denominator for value in exact), default=1)
        whole = [int(value * self.unit) for value in exact]
        self.points = [whole[i : i + window] for i in range(self.stop)]
        self.centred = [[window * x - sum(points) for x in points] for points in self.points]
        self.usable = [
            all(map(math.isfinite, self.values[i : i + window]))
            and not any(i < gap < i + window for gap in gaps)
            and (not normalize or any(self.centred[i]))
            for i in range(self.stop)
        ]
        self.known = {}
        self.lnn = {i: self.left_neighbour(i) for i in self.held}
        self.inns = {i: self.incremental_neighbours(i) for i in self.held}

    def r_squared(self, i, j):
        """The square of the correlation, and its sign."""
        a, b = self.centred[i], self.centred[j]
        product, norms = dot(a, b), dot(a, a) * dot(b, b)
        return Fraction(product**2, norms or 1), (1 if product >= 0 else -1)

    def distance(self, i, j):
        pair = min(i, j), max(i, j)
        if pair not in self.known:
            self.known[pair] = (self.shape_distance if self.normalize else self.plain_distance)(
                i, j
            )
        return self.known[pair]

    def plain_distance(self, i, j):
        steps = [a - b for a, b in zip(self.points[i], self.points[j], strict=True)]
        return float(Decimal(dot(steps, steps)).sqrt() / self.unit)

    def shape_distance(self, i, j):
        """sqrt(2 * window * (1 - r)), at the documented resolution."""
        square, sign = self.r_squared(i, j)
        r = sign * math.sqrt(square)
        unit_square = 2 * (float(1 - square) / (1 + r) if r > 0 else 1 - r)
        if unit_square <= 1e-18:
            return 0.0
        mantissa, exponent = math.frexp(unit_square)
        return math.sqrt(self.window * math.ldexp(round(mantissa * 2**36), exponent - 36))

    def nearest(self, i, candidates):
        candidates = [j for j in candidates if self.usable[i] and self.usable[j]]
        return min(candidates, key=lambda j: (self.distance(i, j), -j), default=-1)

    def left_neighbour(self, i):
        oldest = max(0, i + self.window - self.history)
        return self.nearest(i, range(oldest, i - self.exclusion + 1))

    def right_neighbour(self, i):
        return self.nearest(i, range(i + self.exclusion, self.stop))

    def incremental_neighbours(self, a):
        later = [
            c for c in range(a + self.exclusion, self.stop) if self.usable[a] and self.usable[c]
        ]
        far = [self.distance(a, c) for c in later]
        return [c for n, c in enumerate(later) if all(far[n] < other for other in far[n + 1 :])]

    def left_distances(self):
        return [self.distance(i, j) if j >= 0 else math.inf for i, j in self.lnn.items()]

    def is_critical(self, c):
        return self.lnn[c] >= self.first and c in self.inns[self.lnn[c]]

    def tsc22(self, start):
        nodes, anchor = [start], start
        while (node := self.lnn[nodes[-1]]) >= self.first and anchor in self.inns[node]:
            nodes.append(node)
            anchor = node if self.is_critical(node) else anchor
        return nodes[::-1]

    def tsc17(self, start):
        nodes = [start]
        while (node := self.lnn[nodes[-1]]) >= self.first:
            if self.right_neighbour(node) != nodes[-1]:
                break
            nodes.append(node)
        return nodes[::-1]

    def tsc20(self, start):
        nodes = [start]
        while (node := self.lnn[nodes[-1]]) >= self.first:
            if len(nodes) > 1 and not self.angle(start, nodes[-1], node) <= 40:
                break
            nodes.append(node)
        return nodes[::-1]

    def vector(self, i):
        if not self.normalize:
            return np.array([Decimal(x) for x in self.points[i]])
        centred = self.centred[i]
        return np.array([x / Decimal(dot(centred, centred)).sqrt() for x in centred])

    def angle(self, start, i, j):
        if self.distance(start, i) == 0 or self.distance(start, j) == 0:
            return math.nan
        a, b = self.vector(i) - self.vector(start), self.vector(j) - self.vector(start)
        cosine = float(dot(a, b) / (dot(a, a) * dot(b, b)).sqrt())
        return math.degrees(math.acos(max(-1, min(1, cosine))))

    def stretch(self, nodes):
        largest = max(self.distance(*step) for step in pairwise(nodes))
        ends = self.distance(nodes[0], nodes[-1])
        blur = self.blur(nodes[0]) + self.blur(nodes[-1])
        return ends / largest if largest and ends > blur else 0.0

    def blur(self, i):
        """The documented rounding error: a unit in the last place, and a billionth of the shape."""
        norm = Decimal(dot(self.centred[i], self.centred[i])).sqrt() / self.window / self.unit
        root = Decimal(self.window).sqrt()
        error = root * Decimal(abs(self.values[i])) / 2**52 + norm / 10**9
        return float(error / norm * root if self.normalize else error)

    def effective_length(self, nodes):
        return math.floor(round(self.stretch(nodes), 9) + 0.5)

    def correlation_length(self, nodes):
        steps = [self.r_squared(*step) for step in pairwise(nodes)]
        return float(sum(sign * square for square, sign in steps))

    def all_chains(self, method="tsc22"):
        chains = [getattr(self, method)(start) for start in self.held]
        return [nodes for nodes in chains if len(nodes) > 1]

    def chains(self, top, method="tsc22"):
        def rank(nodes):
            if method == "tsc17":
                return len(nodes), -nodes[0]
            first = self.effective_length(nodes) if method == "tsc22" else self.stretch(nodes)
            return round(first, 9), round(self.correlation_length(nodes), 9), nodes[-1]

        return self.distinct(sorted(self.all_chains(method), key=rank, reverse=True), top)

    def distinct(self, ranked, top):
        def mostly_overlaps(nodes, better):
            shared = sum(any(abs(a - b) < self.window for b in better) for a in nodes)
            return shared > len(nodes) / 2

        taken = []
        for nodes in ranked:
            if len(taken) < top and not any(mostly_overlaps(nodes, better) for better in taken):
                taken.append(nodes)
        return taken


def dot(a, b):
    return sum(x * y for x, y in zip(a, b, strict=True))
