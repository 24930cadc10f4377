"""Conduction between lumps of metal."""

from collections.abc import Callable
from operator import mul

import numpy as np

_REFRESH_STEPS = 20  # conductivities follow temperature slowly

Conductance = float | Callable[[], float]


class Network:
    """Heat capacities joined by conductances, stepped by the implicit Euler method.

    Before each step, parts add the watts that they give a node to `heat[node]`.
    """

    def __init__(self, ambient: float) -> None:
        self.ambient = ambient
        self.temperatures: list[float] = []
        self._capacities: list[float] = []
        self.heat: list[float] = []
        self._leaks: list[float] = []
        self._links: list[tuple[int, int, Conductance]] = []
        self._steps = 0

    def node(self, capacity: float, leak: float = 0.0) -> int:
        """Add a lump at ambient temperature, which loses `leak` W/K to the surroundings."""
        self.temperatures.append(self.ambient)
        self._capacities.append(capacity)
        self.heat.append(0.0)
        self._leaks.append(leak)
        return len(self.temperatures) - 1

    def link(self, first: int, second: int, conductance: Conductance) -> None:
        self._links.append((first, second, conductance))

    def step(self, dt: float) -> None:
        """`dt` must be the same every time."""
        if self._steps % _REFRESH_STEPS == 0:
            self._factorise(dt)
        self._steps += 1
        state = np.array([*self.temperatures, *self.heat, self.ambient])
        self.temperatures[:] = self._update.dot(state).tolist()
        self.heat[:] = [0.0] * len(self.heat)

    def _factorise(self, dt: float) -> None:
        inertia, leaks = np.array(self._capacities) / dt, np.array(self._leaks)
        matrix = np.diag(inertia + leaks).tolist()
        for first, second, conductance in self._links:
            value = conductance() if callable(conductance) else conductance
            matrix[first][first] += value
            matrix[second][second] += value
            matrix[first][second] -= value
            matrix[second][first] -= value
        inverse = np.linalg.inv(matrix)
        self._update = np.column_stack([inverse * inertia, inverse, inverse @ leaks])

    @property
    def energy(self) -> float:
        return sum(map(mul, self._capacities, self.temperatures), 0.0)

    @property
    def loss(self) -> float:
        """Watts to the surroundings."""
        return sum(map(mul, self._leaks, self.temperatures), -self.ambient * sum(self._leaks))
