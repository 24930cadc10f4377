"""Describes a rig and its plans to a console that knows nothing of either."""

import tomllib
from collections.abc import Mapping
from typing import Any

from rigctl import units
from rigctl.analysis.quantities import QUANTITIES
from rigctl.config import Plan, Rig, load_plan, steps
from rigctl.config.finding import plans_for
from rigctl.errors import InputError, unknown
from rigctl.service.models import description as models

_FRICTION = ("Friction factor", "reynolds", "friction_factor", True)
_DROP = ("Pressure drop", "mass_flux", "pressure_drop", False)
_CURVES = {  # by the reduction's kind: title, x, y, logarithmic
    "boiling": [
        ("Boiling curve", "superheat", "heat_flux", False),
        ("h against heat flux", "heat_flux", "h", False),
        ("h against quality", "exit_quality", "h", False),
        ("Pressure drop", "heat_flux", "pressure_drop", False),
    ],
    "single-phase": [
        ("Nusselt number", "reynolds", "nusselt", True),
        _FRICTION,
        _DROP,
        ("Wall temperature", "heat_flux", "wall_temperature", False),
    ],
    "adiabatic": [_FRICTION, _DROP],
    "fan-sink": [
        ("Conductance", "fan_speed", "conductance", False),
        ("Pressure drop", "volume_flow", "pressure_drop", False),
    ],
}


def _unit(text: str) -> models.Unit:
    return models.Unit.model_validate(units.unit(text))


def _label(name: str, label: str) -> str:
    return label or name.replace("_", " ").capitalize()


def describe_rig(rig: Rig, simulated: bool, speed: float | None) -> models.Rig:
    channels = {
        name: models.Channel(
            label=_label(name, channel.label),
            unit=_unit(channel.unit),
            instrument=channel.instrument,
            uncertainty=channel.bias(0.0),
            tolerance=rig.steady.tolerances.get(name),
        )
        for name, channel in rig.channels.items()
    }
    setpoints = {
        name: models.Setpoint(
            label=_label(name, channels[name].label if name in channels else target.label),
            unit=_unit(target.unit),
            min=target.min,
            max=target.max,
            output=target.output,
            heater=rig.outputs[target.output].heater,
            channel=rig.loops[name].channel if target.loop else None,
        )
        for name, target in rig.targets.items()
    }
    curves, results = _curves(rig, channels)
    return models.Rig(
        name=rig.name,
        description=rig.description,
        section=rig.section.name if rig.section else None,
        simulated=simulated,
        speed=speed,
        channels=channels,
        setpoints=setpoints,
        schematic=models.Schematic.model_validate(rig.schematic),
        results=results,
        curves=curves,
    )


def _curves(
    rig: Rig, channels: Mapping[str, models.Channel]
) -> tuple[list[models.Curve], dict[str, models.Quantity]]:
    """A rig with no reduction has only the means of its channels to plot."""
    results = {"index": models.Quantity(label="Point", unit=_unit(""))}
    if plots := _CURVES.get(tomllib.loads(rig.text).get("reduction", {}).get("kind")):
        for name in (name for _, x, y, _ in plots for name in (x, y)):
            about = QUANTITIES[name]
            results[name] = models.Quantity(label=about.label, unit=_unit(about.shown))
    else:
        means = {f"means.{name}": channels[name] for name in rig.steady.tolerances or channels}
        plots = [(channel.label, "index", key, False) for key, channel in means.items()]
        results |= means
    return [models.Curve(title=title, x=x, y=y, log=log) for title, x, y, log in plots], results


def describe_plans(rig: Rig) -> list[models.Plan]:
    """The simplest that takes points comes first. Read afresh, so that plans can be edited."""
    plans, broken = [], []
    for name in plans_for(rig.path, rig.plans):
        try:
            plans.append(named_plan(rig, name, {}))
        except InputError as error:
            broken.append(models.Plan(name=name, problem=str(error)))
    plans.sort(key=lambda plan: (not _takes_points(plan), len(plan.steps)))
    return [*map(models.Plan.model_validate, plans), *broken]


def _takes_points(plan: Plan) -> bool:
    return any(isinstance(step, steps.Record | steps.Ramp) for _, step in plan.steps)


def named_plan(rig: Rig, name: str, parameters: Mapping[str, Any]) -> Plan:
    """Only by name: a caller may not have this computer's other files read."""
    known = plans_for(rig.path, rig.plans)
    if name not in known:
        raise InputError(unknown("plan", name, known))
    try:
        return load_plan(known[name], rig, parameters)
    except InputError as error:
        raise InputError(str(error).replace(str(known[name]), name)) from None
