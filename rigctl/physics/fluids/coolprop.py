"""Any pure fluid that CoolProp knows."""

import threading
from collections.abc import Iterable
from functools import lru_cache

from rigctl.errors import InputError, unknown
from rigctl.physics.fluids.protocol import ATMOSPHERE
from rigctl.physics.ranges import OutOfRangeError, outside


class CoolPropFluid:
    def __init__(self, name: str, also_known: Iterable[str] = ()) -> None:
        import CoolProp

        names = {each.lower(): each for each in CoolProp.__fluids__}
        try:
            self._state = CoolProp.AbstractState("HEOS", names.get(name.lower(), name))
            self.name: str = self._state.name()
        except ValueError as error:
            message = unknown("fluid", name, [*also_known, *names]).partition("; choose")[0]
            raise InputError(
                f"{message} (give pf-5060, a CoolProp name such as water, or a .toml file)"
            ) from error
        self.source = f"{self.name} from CoolProp {CoolProp.__version__}"
        self._library = CoolProp
        self._lowest, self._highest = self._state.Tmin(), self._state.Tmax()
        self._critical = self._state.T_critical()
        self._triple_p = self._state.trivial_keyed_output(CoolProp.iP_triple)
        self._critical_p = self._state.p_critical()
        self._lock = threading.Lock()  # the state is changed and then read
        self._at: tuple[int, float, float, int] | None = None
        self._read = lru_cache(maxsize=512)(self._compute)

    def _compute(self, output: str, inputs: int, first: float, second: float, phase: int) -> float:
        with self._lock:
            try:
                if self._at != (inputs, first, second, phase):
                    self._at = None
                    self._state.specify_phase(phase)
                    self._state.update(inputs, first, second)
                    self._at = (inputs, first, second, phase)
                return float(getattr(self._state, output)())
            except ValueError as error:
                raise OutOfRangeError(f"CoolProp, for {self.name}: {error}") from error

    def _saturated(self, output: str, temperature: float, quality: float = 0.0) -> float:
        if not self._lowest <= temperature < self._critical:
            raise outside(f"{self.name}'s saturation", temperature, self._lowest, self._critical)
        library = self._library
        return self._read(
            output, library.QT_INPUTS, quality, temperature, library.iphase_not_imposed
        )

    def _bulk(self, output: str, temperature: float, p: float) -> float:
        if not self._lowest <= temperature <= self._highest:
            raise outside(self.name, temperature, self._lowest, self._highest)
        phase = self._library.iphase_not_imposed
        if temperature < self._critical:
            if p <= self.saturation_pressure(temperature):
                return self._saturated(output, temperature)
            phase = self._library.iphase_liquid
        return self._read(output, self._library.PT_INPUTS, p, temperature, phase)

    def saturation_temperature(self, p: float) -> float:
        if not self._triple_p <= p < self._critical_p:
            raise outside(f"{self.name}'s saturation", p, self._triple_p, self._critical_p, "Pa")
        return self._read("T", self._library.PQ_INPUTS, p, 0.0, self._library.iphase_not_imposed)

    def saturation_pressure(self, temperature: float) -> float:
        return self._saturated("p", temperature)

    def latent_heat(self, temperature: float) -> float:
        return self._saturated("hmass", temperature, 1.0) - self._saturated("hmass", temperature)

    def vapour_density(self, temperature: float) -> float:
        return self._saturated("rhomass", temperature, 1.0)

    def surface_tension(self, temperature: float) -> float:
        return self._saturated("surface_tension", temperature)

    def density(self, temperature: float, p: float = ATMOSPHERE) -> float:
        return self._bulk("rhomass", temperature, p)

    def specific_heat(self, temperature: float, p: float = ATMOSPHERE) -> float:
        return self._bulk("cpmass", temperature, p)

    def conductivity(self, temperature: float, p: float = ATMOSPHERE) -> float:
        return self._bulk("conductivity", temperature, p)

    def viscosity(self, temperature: float, p: float = ATMOSPHERE) -> float:
        return self._bulk("viscosity", temperature, p)
