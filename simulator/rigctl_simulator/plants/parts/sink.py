"""The pin-fin heat sink, as a row of cells along the flow."""

import math
from itertools import pairwise

from rigctl.physics.geometry import Section
from rigctl.physics.plenums import contraction_loss, expansion_loss
from rigctl_simulator.plants.parts import closures
from rigctl_simulator.plants.parts.heater import Heater
from rigctl_simulator.plants.parts.network import Network
from rigctl_simulator.plants.parts.properties import FLASH_SUPERHEAT, Bulk, Liquid, conductivity

_CELLS = 6
_THICKNESS = 0.012  # m of metal under the pins
_CAPACITY = 4.0  # J/K for each cell, with its share of the flange and clamp
_LEAK = 0.002  # W/K
_REGIME_LAG = 3.0  # s for boiling, slugs or a dry patch to spread
_AIR_DEPRESSION = 22.0  # K below saturation at which air-saturated liquid gives off bubbles
_AIR_EFFECT = 0.6  # the most that air bubbles add to single-phase h and friction


class Sink:
    """Each node is the wall at the base of a cell's pins."""

    def __init__(self, network: Network, heater: Heater, section: Section, liquid: Liquid) -> None:
        self._network, self._heater = network, heater
        self._section, self._liquid = section, liquid
        self.cells = [network.node(_CAPACITY, _LEAK / _CELLS) for _ in range(_CELLS)]
        self._span = slice(self.cells[0], self.cells[-1] + 1)
        for cell in self.cells:
            network.link(heater.top, cell, self._from_meter)
        for upstream, downstream in pairwise(self.cells):
            network.link(upstream, downstream, self._along)
        self._conductivity = conductivity(section.material, network.ambient)
        self._resistance = heater.face_resistance + _THICKNESS / self._conductivity
        self._saturation = [liquid.boiling_point] * _CELLS
        self._slug_quality = 0.0  # the exit quality that the flow regime has caught up with
        self._boiling = False
        self.nucleation = 0.0  # 0 in single-phase flow, 1 once boiling is established
        self.dry_share = 0.0
        self._air_bubbles = 0.0
        self.exit_quality = 0.0
        self.exit_saturation = self.inlet_saturation = liquid.boiling_point
        self.pressure_drop = 0.0  # between the taps
        self._heat = 0.0  # W into the fluid

    def _from_meter(self) -> float:
        self._conductivity = conductivity(self._section.material, self.wall_temperature)
        self._resistance = self._heater.face_resistance + _THICKNESS / self._conductivity
        return self._section.plan_area / _CELLS / self._resistance

    def _along(self) -> float:
        section = self._section
        return self._conductivity * section.width * _THICKNESS * _CELLS / section.length

    @property
    def wall_temperature(self) -> float:
        return sum(self._network.temperatures[self._span]) / _CELLS

    def body_temperature(self, position: float) -> float:
        """At a thermocouple `position` metres from the inlet edge."""
        temperatures = self._network.temperatures
        place = position / self._section.length * _CELLS - 0.5
        index = min(max(int(place), 0), _CELLS - 2)
        first, second = temperatures[self.cells[index]], temperatures[self.cells[index + 1]]
        wall = first + (second - first) * (place - index)
        flux = (temperatures[self._heater.top] - wall) / self._resistance
        return wall + flux * self._section.thermocouple_depth / self._conductivity

    def carry(self, flow: float, enthalpy: float, pressure: float, air: float, dt: float) -> float:
        """The enthalpy at the exit, whose tap is at `pressure`. `air` is 1 when air-saturated."""
        section, liquid = self._section, self._liquid
        walls = self._network.temperatures[self._span]
        inlet = liquid.temperature(enthalpy, self.inlet_saturation)
        bulk = liquid.at(inlet + self._mean_rise(flow, inlet))
        mass_flux = flow / section.min_area
        superheat = walls[-1] - self._saturation[-1]
        self._air_bubbles = air * closures.ramp(superheat + air * _AIR_DEPRESSION, 0.0, 10.0)
        reynolds = mass_flux * section.diameter / bulk.viscosity
        bubbling = self.nucleation * closures.ramp(superheat, 0.5, 2.0)  # from the first bubbles
        convection = closures.convection(section, reynolds, bulk, bubbling)
        convection *= 1 + _AIR_EFFECT * self._air_bubbles
        enthalpies, dry_share = self._march(flow, enthalpy, walls, convection, bulk, dt)
        self._heat = flow * (enthalpies[-1] - enthalpy)
        self._lose_pressure(flow, enthalpies, bulk, pressure)

        if self._boiling:
            threshold = 0.0
        else:  # bubbles form next to the wall, where the liquid is at saturation
            viscosity = liquid.at(self.exit_saturation).viscosity
            threshold = closures.onset_superheat(section, mass_flux, viscosity) * (1 - air)
        flashes = flow > 0 and enthalpy > liquid.enthalpy(self.inlet_saturation)
        self._boiling = flashes or superheat > threshold
        rate = dt / (dt + _REGIME_LAG)
        self.nucleation += rate * (self._boiling - self.nucleation)
        self.dry_share += rate * (dry_share - self.dry_share)
        # Liquid thrown off a dry patch wets nothing, so it does not bring the slugs back.
        quality = 1.0 if dry_share else self.exit_quality
        self._slug_quality += rate * (quality - self._slug_quality)
        return enthalpies[-1]

    def _mean_rise(self, flow: float, inlet: float) -> float:
        """From the inlet to the mean temperature of the liquid."""
        if flow <= 0:
            return 0.0
        rise = self._heat / (flow * self._liquid.at(inlet).specific_heat)
        room = self.exit_saturation - inlet
        return rise / 2 if rise <= max(room, 0.0) else room * (1 - max(room, 0.0) / (2 * rise))

    def _march(
        self,
        flow: float,
        enthalpy: float,
        walls: list[float],
        convection: float,
        bulk: Bulk,
        dt: float,
    ) -> tuple[list[float], float]:
        """The enthalpy at each cell boundary, and the share of the surface that is dry."""
        if flow <= 0:
            return [enthalpy] * (_CELLS + 1), float(walls[-1] > self._saturation[-1])
        section, liquid, heat = self._section, self._liquid, self._network.heat
        metal, capacity_rate = self._conductivity, flow * bulk.specific_heat
        stable = _CAPACITY / dt  # a greater conductance would overshoot within a step
        cooling = convection * section.effective_area(convection, metal) / _CELLS
        exchange = min(stable, -capacity_rate * math.expm1(-cooling / capacity_rate))
        limit = closures.quality_limit(self.dry_share, walls[-1] - self._saturation[-1])
        spent = liquid.enthalpy(self.exit_saturation) + limit * liquid.latent_heat
        boiling = self.nucleation * closures.wetted_share(self._slug_quality)
        unboiled = (1 - self.nucleation) * FLASH_SUPERHEAT
        enthalpies, dry = [enthalpy], 0.0
        for cell, wall, saturation in zip(self.cells, walls, self._saturation, strict=True):
            watts = exchange * (wall - liquid.temperature(enthalpy, saturation + unboiled))
            if wall > saturation and boiling > 1e-3:
                h = math.hypot(convection, boiling * closures.nucleate_boiling(wall - saturation))
                added = h * section.effective_area(h, metal) / _CELLS - cooling
                watts += min(added, stable - exchange) * (wall - saturation)
            room = flow * (spent - enthalpy) if enthalpy < spent else 0.0
            if watts > room:
                dry += 1 - room / watts
                watts = room
            heat[cell] -= watts
            enthalpy += watts / flow
            enthalpies.append(enthalpy)
        return enthalpies, dry / _CELLS

    def _lose_pressure(self, flow: float, enthalpies: list[float], bulk: Bulk, tap: float) -> None:
        """Work upstream from the exit tap, leaving each cell its saturation temperature."""
        section, liquid = self._section, self._liquid
        mass_flux, rows = flow / section.min_area, section.rows / _CELLS
        saturated = liquid.enthalpy(self.exit_saturation)
        self.exit_quality = (enthalpies[-1] - saturated) / liquid.latent_heat
        qualities = [
            self.nucleation * min((each - saturated) / liquid.latent_heat, 1.0)
            if each > saturated
            else 0.0
            for each in enthalpies
        ]
        volume = 1 / bulk.density
        swelling = 1 / liquid.vapour_density - volume
        single_phase = closures.row_loss(section, mass_flux, bulk.density, bulk.viscosity)
        single_phase *= 1 + _AIR_EFFECT * self._air_bubbles
        pressure = tap + expansion_loss(section, flow, volume + qualities[-1] * swelling)
        self.exit_saturation = liquid.saturation_temperature(pressure)
        for index in reversed(range(_CELLS)):
            entering, leaving = qualities[index], qualities[index + 1]
            row = single_phase
            if leaving > 0:
                quality = (entering + leaving) / 2
                row = closures.two_phase_row_loss(
                    section, mass_flux, quality, bulk, liquid.vapour_density
                )
            loss = rows * row + mass_flux**2 * swelling * (leaving - entering)
            self._saturation[index] = liquid.saturation_temperature(pressure + loss / 2)
            pressure += loss
        self.inlet_saturation = liquid.saturation_temperature(pressure)
        self.pressure_drop = pressure + contraction_loss(section, flow, volume) - tap
