"""Independent answers for queues beyond birth and death: a matrix solve, and a seeded simulation."""

import heapq
import random

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve


def solve_chain(start, moves):
    """The steady state, by state, of the chain whose `moves(state)` gives pairs of a next state and a rate."""
    places, states, entries = {start: 0}, [start], []
    for state in states:
        for target, rate in moves(state):
            if rate:
                if target not in places:
                    places[target] = len(states)
                    states.append(target)
                entries += [(places[target], places[state], rate), (places[state], places[state], -rate)]
    rows, columns, rates = zip(*entries, strict=True)
    balance = sparse.csc_matrix((np.array(rates, dtype=float), (rows, columns)))
    weights = np.append(1, spsolve(balance[1:, 1:], -balance[1:, 0].toarray().ravel()))
    return dict(zip(states, weights / weights.sum(), strict=True))


def count_measures(shares, count=lambda state: state, servers=1):
    def mean(function):
        return sum(function(count(state)) * share for state, share in shares.items())

    L, Lq = mean(lambda k: k), mean(lambda k: max(k - servers, 0))
    return {
        "P0": mean(lambda k: k == 0),
        "L": L,
        "Lq": Lq,
        "Ls": L - Lq,
        "var_L": mean(lambda k: (k - L) ** 2),
        "var_Lq": mean(lambda k: (max(k - servers, 0) - Lq) ** 2),
    }


def simulate(gap, job, rank=lambda job, number, chance: number, servers=1, preemptive=False, customers=80_000):
    """Each customer's class, wait and service time. `job` draws a class and a length; least `rank` goes first."""
    chance, now, number = random.Random(4), 0.0, 0
    arrival, queue, serving, served = gap(chance), [], [], []
    while number < customers:
        if serving and serving[0][0] <= arrival:
            now, _, (kind, length), came = heapq.heappop(serving)
            served.append((kind, now - came - length, length))
        else:
            now, number, drawn = arrival, number + 1, job(chance)
            arrival = now + gap(chance)
            heapq.heappush(queue, (rank(drawn, number, chance), drawn[1], drawn, now))
            if preemptive and serving:
                end, order, drawn, came = serving.pop()
                heapq.heappush(queue, (order, end - now, drawn, came))
        while queue and len(serving) < servers:
            order, left, drawn, came = heapq.heappop(queue)
            heapq.heappush(serving, (now + left, order, drawn, came))
    return np.array(served).T


def assert_sound(derivation):
    """Every step is proved or cited."""
    statuses = derivation.check().statuses
    weak = [step for step, status in zip(derivation.steps, statuses, strict=True) if status not in ("proved", "cited")]
    assert statuses and not weak


def last_number(derivation, name):
    """The value that a derivation ends with for this symbol."""
    return float(next(s for s in reversed(derivation.steps) if str(s.equation.lhs) == name).equation.rhs.value)
