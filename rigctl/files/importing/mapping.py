"""Which channel of the run each column of a log becomes."""

from collections.abc import Mapping
from dataclasses import dataclass

from rigctl import units
from rigctl.config import Rig
from rigctl.errors import InputError
from rigctl.files.tables import Column, Table
from rigctl.store import ChannelInfo


@dataclass(frozen=True)
class Source:
    column: Column
    unit: units.Unit  # the column's; one that rigctl does not know leaves its numbers as they are
    channel: ChannelInfo
    on_rig: bool = False


def sources_of(table: Table, rig: Rig | None, mapping: Mapping[str, str]) -> list[Source]:
    """A source for each column of numbers. `mapping` gives columns their channels of the rig."""
    if not table.channels:
        raise InputError(f"{table.path}: found no column of measurements")
    names = _channel_names(table, rig, mapping) if rig else {}
    sources = []
    for column in table.channels:
        if rig and column in names:
            channel = rig.channel(names[column])
            info = ChannelInfo(channel.name, channel.unit, channel.label)
            sources.append(Source(column, table.unit(column, channel.unit), info, on_rig=True))
            continue
        unit = column.known_unit or units.unit("")
        name = f"{column.name} (file)" if rig and column.name in rig.channels else column.name
        label = column.heading if column.unit and not column.known_unit else ""
        sources.append(Source(column, unit, ChannelInfo(name, unit.text, label)))
    return sources


def _channel_names(table: Table, rig: Rig, mapping: Mapping[str, str]) -> dict[Column, str]:
    names: dict[Column, str] = {}
    for heading, name in mapping.items():
        column = table.column(heading)
        if column not in table.channels:
            raise InputError(f"--map: column '{column.heading}' does not hold measurements")
        if column in names or rig.channel(name).name in names.values():
            raise InputError(f"--map {heading}={name}: that column or channel is mapped already")
        names[column] = name
    for name in rig.channels:
        found = None if name in names.values() else table.find(name)
        if found in table.channels and found is not None:
            names.setdefault(found, name)
    return names
