"""A grid's numbers as matrices, with a line for each label of the long side."""

import numpy as np

from mbopt.model.instance import Instance
from mbopt.model.numbers import Array


class Matrices:
    """``axis`` is the short side, and ``places`` indexes a matrix by cell."""

    def __init__(self, instance: Instance) -> None:
        self.axis = int(np.argmin(instance.shape))
        self.shape = instance.shape[1 - self.axis], instance.shape[self.axis]
        self.places = instance.coordinates[:, 1 - self.axis], instance.coordinates[:, self.axis]
        self.cells = self.of(np.arange(1, len(instance) + 1)) - 1  # −1 where there is none.

    def of(self, numbers: Array) -> Array:
        """Lay out one number a cell. A missing cell gets 0."""
        matrix = np.zeros(self.shape, dtype=numbers.dtype)
        matrix[self.places] = numbers
        return matrix
