"""The rig file's [sections.NAME] and [reduction] tables."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, PositiveFloat, model_validator

from rigctl.analysis.quantities import MOST_STATIONS
from rigctl.analysis.reduction import Apparatus, FluxMeter, Reducer
from rigctl.config.keys import Keys
from rigctl.physics.fans import Fan
from rigctl.physics.fluids import Fluid
from rigctl.physics.geometry import Plenum, PowerLaw, Section
from rigctl.physics.plenums import PUBLISHED_CONDUCTANCE
from rigctl.physics.solids import load_solid
from rigctl.units import TEMPERATURE_DIFFERENCE, quantity


def _known_material(name: str) -> str:
    load_solid(name)
    return name


_Length = Annotated[float, quantity("m"), Field(gt=0)]
_Distance = Annotated[float, quantity("m"), Field(ge=0)]
_Fraction = Annotated[float, quantity(""), Field(ge=0, le=1)]
_Material = Annotated[str, AfterValidator(_known_material)]


class _PlenumKeys(Keys):
    width: _Length
    depth: _Length


class _PowerLawKeys(Keys):
    coefficient: Annotated[float, Field(ge=0)]
    exponent: Annotated[float, Field(ge=-5, le=5)]

    def build(self) -> PowerLaw:
        return PowerLaw(self.coefficient, self.exponent)


class SectionKeys(Keys):
    """A test section. The counts of pins and rows follow from the pitches unless given."""

    shape: Literal["round", "diamond"]
    layout: Literal["staggered", "in-line"]
    diameter: _Length
    height: _Length
    transverse_pitch: _Length
    row_pitch: _Length
    width: _Length
    length: _Length
    pins: PositiveFloat | None = None
    rows: PositiveFloat | None = None
    material: _Material = "al-6061"
    friction: _PowerLawKeys | None = None
    shedding_reynolds: PositiveFloat | None = None
    plenums: tuple[_PlenumKeys, ...] = ()
    thermocouple_positions: Annotated[tuple[_Distance, ...], Field(max_length=MOST_STATIONS)] = ()
    thermocouple_depth: _Distance = 0.0

    @model_validator(mode="after")
    def _can_be_made(self) -> Self:
        section = self.build("")
        along = self.row_pitch * (1 if self.layout == "in-line" else 2)
        if min(section.gap, section.min_area, along - self.diameter) <= 0:
            raise ValueError("the pins touch: check diameter, transverse_pitch and row_pitch")
        if section.base_area <= 0:
            raise ValueError("the pins cover more than width × length: check pins and diameter")
        if any(position > self.length for position in self.thermocouple_positions):
            raise ValueError("thermocouple_positions must lie within the section's length")
        return self

    def build(self, name: str) -> Section:
        rows = self.length / self.row_pitch
        return Section(
            name=name,
            shape=self.shape,
            layout=self.layout,
            diameter=self.diameter,
            height=self.height,
            transverse_pitch=self.transverse_pitch,
            row_pitch=self.row_pitch,
            width=self.width,
            length=self.length,
            pins=self.pins or rows * self.width / self.transverse_pitch,
            rows=self.rows or rows,
            material=load_solid(self.material),
            friction=self.friction.build() if self.friction else None,
            shedding_reynolds=self.shedding_reynolds,
            plenums=tuple(Plenum(each.width, each.depth) for each in self.plenums),
            thermocouple_positions=self.thermocouple_positions,
            thermocouple_depth=self.thermocouple_depth,
        )


class _FanKeys(Keys):
    diameter: _Length
    curve: Annotated[tuple[tuple[float, float], ...], Field(min_length=2)]

    @model_validator(mode="after")
    def _falls(self) -> Self:
        if any(a[0] >= b[0] or a[1] <= b[1] for a, b in pairwise(self.curve)):
            raise ValueError("curve lists [flow, pressure] pairs, flow rising and pressure falling")
        return self


class _UncertaintyKeys(Keys):
    """At 95 %. The defaults suit machined parts and a well-known fluid."""

    pin_diameter: _Distance = 2e-6
    pin_height: _Distance = 2e-6
    pitch: _Distance = 0.0
    width: _Distance = 0.0
    length: _Distance = 0.0
    thermocouple_depth: _Distance = 1e-4
    meter_spacing: _Distance = 1e-4
    solid_conductivity: _Fraction = 0.03
    fluid_density: _Fraction = 0.005
    fluid_specific_heat: _Fraction = 0.01
    fluid_viscosity: _Fraction = 0.02
    fluid_conductivity: _Fraction = 0.02
    latent_heat: _Fraction = 0.01
    boiling_point: Annotated[float, quantity(TEMPERATURE_DIFFERENCE), Field(ge=0)] = 0.0
    plenum_law: _Fraction = 0.6  # the scatter of the published points about it
    exit_pressure: Annotated[float, quantity("Pa"), Field(ge=0)] = 2000.0
    fan_curve: _Fraction = 0.05

    def build(self) -> dict[str, float]:
        errors: dict[str, float] = self.model_dump()
        solid = errors.pop("solid_conductivity")
        return errors | {"meter_conductivity": solid, "sink_conductivity": solid}


class ReductionKeys(Keys):
    """How channel means become results."""

    kind: Literal["boiling", "single-phase", "adiabatic", "fan-sink"]
    meter_material: _Material | None = None
    meter_spacing: _Length | None = None
    plenum_gain: bool = True
    plenum_conductance: _PowerLawKeys | None = None
    expansion_sign: Literal["negative", "positive"] = "negative"
    exit_pressure: Annotated[float, quantity("Pa"), Field(gt=0)] | None = None
    balance_tolerance: _Fraction = 0.15
    fan: _FanKeys | None = None
    uncertainty: _UncertaintyKeys = _UncertaintyKeys()

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if (self.meter_material is None) != (self.meter_spacing is None):
            raise ValueError("a flux meter needs both meter_material and meter_spacing")
        if (self.kind == "fan-sink") != (self.fan is not None):
            raise ValueError('kind = "fan-sink" and a [reduction.fan] table go together')
        return self

    def build(self, fluid: Fluid, section: Section) -> Reducer:
        meter = None
        if self.meter_material and self.meter_spacing:
            meter = FluxMeter(load_solid(self.meter_material), self.meter_spacing)
        law = self.plenum_conductance.build() if self.plenum_conductance else PUBLISHED_CONDUCTANCE
        apparatus = Apparatus(
            fluid,
            section,
            meter=meter,
            plenum_conductance=law if self.plenum_gain else None,
            expansion_sign=-1.0 if self.expansion_sign == "negative" else 1.0,
            exit_pressure=self.exit_pressure,
            balance_tolerance=self.balance_tolerance,
            fan=Fan(self.fan.diameter, self.fan.curve) if self.fan else None,
        )
        return Reducer(self.kind, apparatus, self.uncertainty.build())
