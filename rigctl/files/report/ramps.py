"""How each ramp of a run ended, on the scale of the results that are shown."""

from typing import NamedTuple

from rigctl.store import Event, Point


class Ramp(NamedTuple):
    outcome: str
    reason: str
    last: Point | None  # the highest stable point
    dryout_flux: float | None


def ramps_of(events: list[Event], points: list[Point]) -> list[Ramp]:
    """After a new reduction, the dryout flux stays the same step above the last stable point."""
    results = {
        event.data.get("place"): event.data["result"]
        for event in events
        if event.kind == "ramp" and "result" in event.data
    }
    ramps = []
    for place, result in results.items():
        last = next((point for point in reversed(points) if point.step == place), None)
        flux = None
        if (dryout := result["dryout"]) and (last is None or "heat_flux" in last.setpoints):
            flux, first_stable = dryout["heat_flux"], dryout["last_stable_heat_flux"]
            stable = last.reduced.values.get("heat_flux") if last else None
            if stable is not None and first_stable is not None:
                flux += stable - first_stable
        ramps.append(Ramp(result["outcome"], result["reason"], last, flux))
    return ramps
