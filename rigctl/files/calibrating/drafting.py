"""Makes a channel's calibration record from its points, and says what is doubtful about it."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta

from rigctl import units
from rigctl.analysis.calibration import Comparison, Curve, fit_curve
from rigctl.config import Channel
from rigctl.config.calibrations import Calibration
from rigctl.config.keys import Tolerance
from rigctl.errors import InputError

_SUSPECT_CORRECTION = 20  # times the channel's own uncertainty


@dataclass(frozen=True)
class Terms:
    degree: int
    bias: Tolerance | None  # the reference's uncertainty
    date: date
    valid_days: int
    note: str = ""


@dataclass(frozen=True)
class Draft:
    """A record that gets its version when it is saved."""

    channel: Channel
    record: Calibration
    curve: Curve
    warnings: list[str]


def draft_calibration(channel: Channel, points: Sequence[Comparison], terms: Terms) -> Draft:
    try:
        curve = fit_curve(points, terms.degree)
    except InputError as error:
        raise InputError(f"{channel.name}: {error}") from None
    change = units.unit(channel.unit).difference
    own = max(channel.uncertainty.at(point.reference) for point in points)
    record = Calibration(
        channel=channel.name,
        version=1,
        date=terms.date,
        expires=terms.date + timedelta(days=terms.valid_days),
        coefficients=curve.coefficients,
        bias=max(terms.bias.at(point.reference) for point in points) if terms.bias else own,
        precision=curve.precision,
        fit_error=curve.fit_error,
        reference=tuple(point.reference for point in points),
        indicated=tuple(point.indicated for point in points),
        note=terms.note,
    )
    warnings = []
    if terms.bias is None:
        warnings.append(
            f"took the rig file's {change.show(own)} for the reference's uncertainty; "
            "give the true one with --bias"
        )
    largest = max(abs(point.reference - point.indicated) for point in points)
    if own and largest > _SUSPECT_CORRECTION * own:
        warnings.append(f"a correction of {change.show(largest)} is large; check units and wiring")
    if own and curve.fit_error > own:
        warnings.append(f"the fit error is more than the {change.show(own)} of the rig file")
    if curve.turns_back:
        warnings.append("the curve turns back outside its points; cover more, or lower --degree")
    return Draft(channel, record, curve, warnings)
