"""Whether sums of weights are exact, and what covers the difference when they are not.

An estimate adds a path's weights in another order than a search from its start would. With floats
it can then fall a rounding error short of the true distance, so it is multiplied by a margin.
"""

import math

import numpy as np

from ebbpath.engines.topology import Floats


def is_whole(weights: Floats) -> bool:
    """Whether all weights are integers, and small enough that floats add them up exactly."""
    return bool((weights == np.floor(weights)).all() and _total(weights) < 2**53)


def float_margin(node_count: int) -> float:
    """A relative bound on how far two ways of summing floats along a path can differ."""
    return (node_count + 4) * 2.0**-52


class SumMargin:
    """`factor` is 1 for as long as the weights are whole, and 1 + `float_margin` from then on."""

    def __init__(self, weights: Floats, node_count: int) -> None:
        self._inexact, self._total = 1 + float_margin(node_count), _total(weights)
        self.factor = 1.0 if is_whole(weights) else self._inexact

    def follow(self, old: Floats, new: Floats) -> bool:
        """Take note of an update. Returns whether the factor changed."""
        if self.factor > 1:
            return False
        self._total += _total(new) - _total(old)
        if self._total >= 2**53 or not is_whole(new):
            self.factor = self._inexact
        return self.factor > 1


def _total(weights: Floats) -> float:
    return float(weights.sum(where=weights < math.inf))
