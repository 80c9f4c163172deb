"""Arrays of leading terms c·ε^k. Without subtraction, nothing else reaches the limit ε → 0."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from closedtest.closure.kernels.base import Floats


@dataclass(frozen=True)
class Leading:
    """Just the array operations that deleting a node takes. Zero has the power infinity."""

    coefficient: Floats
    power: Floats

    def __getitem__(self, index: Any) -> "Leading":
        return Leading(self.coefficient[index], self.power[index])

    def __add__(self, other: "Leading") -> "Leading":
        power = np.minimum(self.power, other.power)
        return Leading(self._at(power) + other._at(power), power)

    def __mul__(self, other: "Leading") -> "Leading":
        return Leading(self.coefficient * other.coefficient, self.power + other.power)

    def _at(self, power: Any) -> Floats:
        result: Floats = self.coefficient * (self.power == power)
        return result

    def normalised(self) -> "Leading":
        """Each column over its sum. A column of zeros stays zero."""
        power = self.power.min(axis=0)
        total = self._at(power).sum(axis=0)
        power[total == 0], total[total == 0] = 0, 1
        return Leading(self.coefficient / total, self.power - power)

    def limit(self) -> Floats:
        return self._at(0)
