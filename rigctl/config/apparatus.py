"""The rig file's [sections.NAME] and [reduction] tables."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, PositiveFloat, model_validator

from rigctl.physics.geometry import Plenum, PowerLaw, Section
from rigctl.physics.solids import load_solid
from rigctl.units import quantity


def _known_material(name: str) -> str:
    load_solid(name)
    return name


_Length = Annotated[float, quantity("m"), Field(gt=0)]
_Distance = Annotated[float, quantity("m"), Field(ge=0)]
_Material = Annotated[str, AfterValidator(_known_material)]


class _Keys(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class _PlenumKeys(_Keys):
    width: _Length
    depth: _Length


class _PowerLawKeys(_Keys):
    coefficient: Annotated[float, Field(ge=0)]
    exponent: Annotated[float, Field(ge=-5, le=5)]

    def build(self) -> PowerLaw:
        return PowerLaw(self.coefficient, self.exponent)


class SectionKeys(_Keys):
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
    thermocouple_positions: tuple[_Distance, ...] = ()
    thermocouple_depth: _Distance = 0.0

    @model_validator(mode="after")
    def _can_be_made(self) -> Self:
        section = self.build("")
        if section.gap <= 0 or section.min_area <= 0:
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
