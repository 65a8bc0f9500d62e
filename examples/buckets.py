import heapq

import numpy as np

import acd


def balanced(diagonal, tau):
    """Cut the coordinates into τ buckets with about equal sums of √M_ii, and draw by √M_ii within each."""
    roots = np.sqrt(diagonal)
    bucket = np.empty(roots.size, int)
    sums = [(0.0, number) for number in range(int(tau))]  # This heap has the lightest bucket first.
    for i in np.argsort(-roots, kind="stable"):
        total, number = sums[0]
        bucket[i] = number
        heapq.heapreplace(sums, (total + roots[i], number))
    return acd.Buckets(bucket, roots / np.bincount(bucket, weights=roots)[bucket])
