"""What is known of a model before its records: held values, bounds and Gaussian priors."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

Bounds = Mapping[str, tuple[float | None, float | None]]  # None is an open side
Normal = tuple[float, float]  # mean and standard deviation
REMAINDER = "(remainder)"  # beside the groups' names


@dataclass(frozen=True)
class Priors:
    coefficients: Mapping[str, Normal] = field(default_factory=dict)
    # On the standard deviation of a group that has an intercept alone, or of the REMAINDER.
    deviations: Mapping[str, Normal] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return bool(self.coefficients or self.deviations)

    def rows(self, names: Sequence[str]) -> tuple[np.ndarray, np.ndarray]:
        """Each prior as one more observation, x · coefficients = y, with an error of 1."""
        known = [(j, *self.coefficients[n]) for j, n in enumerate(names) if n in self.coefficients]
        x = np.zeros((len(known), len(names)))
        for row, (j, _, sd) in enumerate(known):
            x[row, j] = 1 / sd
        return x, np.array([mean / sd for _, mean, sd in known])

    def about(self, values: Mapping[str, float]) -> "Priors":
        """For steps from these values."""
        pairs = self.coefficients.items()
        steps = {name: (mean - values[name], sd) for name, (mean, sd) in pairs if name in values}
        return replace(self, coefficients=steps)


NO_PRIORS = Priors()
