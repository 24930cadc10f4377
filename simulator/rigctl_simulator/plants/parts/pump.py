"""A gear pump."""

_LAG = 0.5  # s
_EFFICIENCY = 0.9  # of the swept volume, with no back pressure
_SLIP = 2e-4  # rev/s lost for each pascal of back pressure
_STICTION = 0.01  # rev/s


class Pump:
    def __init__(self, displacement: float) -> None:
        self._displacement = displacement
        self.speed = 0.0
        self.stalled = False

    def deliver(self, demand: float, density: float, back_pressure: float, dt: float) -> float:
        """The mass flow, when told to turn at `demand` rev/s."""
        target = 0.0 if self.stalled else max(demand, 0.0)
        self.speed += (target - self.speed) * dt / (dt + _LAG)
        useful = _EFFICIENCY * self.speed - _SLIP * back_pressure
        return useful * self._displacement * density if useful > _STICTION else 0.0
