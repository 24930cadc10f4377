"""How each family of SCPI supplies spells the same things.

A command is a template: `{n}` is the channel and `{value}` the setting.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Profile:
    models: str  # a pattern for the second field of *IDN?
    channels: int
    faults: Mapping[str, Mapping[int, str]]  # each query, and the meaning of its bits
    clear: tuple[str, ...]
    output: str = "OUTP {value}"
    voltage: str = "VOLT {value}"
    current: str = "CURR {value}"
    trip_voltage: str = "VOLT:PROT {value}"
    arm: tuple[str, ...] = ()  # commands that enable the over-voltage trip
    measure: tuple[str, str] = ("MEAS:VOLT?", "MEAS:CURR?")
    watchdog: bool = False
    joins_queries: bool = True  # whether several may share a line


def query_for(setting: str) -> str:
    """The query that reads a setting back: "VOLT {value},(@1)" gives "VOLT? (@1)"."""
    header, arguments = setting.split(" ")
    return f"{header}? {arguments.replace('{value}', '').strip(',')}".rstrip()


_N5700_FAULTS = {
    1: "over-voltage",
    2: "over-current",
    4: "power failure",
    16: "over-temperature",
    512: "inhibited",
}
_WATCHDOG_FAULTS = {**_N5700_FAULTS, 8: "over-power", 2048: "watchdog or coupled protection"}

_N5700 = Profile(r"N[58]7\d\d[AB]", 1, {"STAT:QUES:COND?": _N5700_FAULTS}, ("OUTP:PROT:CLE",))
_E36300 = Profile(
    models=r"E(DU)?363\d\d[AB]",
    channels=3,
    faults={
        "VOLT:PROT:TRIP? (@{n})": {1: "over-voltage"},
        "CURR:PROT:TRIP? (@{n})": {1: "over-current"},
    },
    clear=("OUTP:PROT:CLE (@{n})",),
    output="OUTP {value},(@{n})",
    voltage="VOLT {value},(@{n})",
    current="CURR {value},(@{n})",
    trip_voltage="VOLT:PROT {value},(@{n})",
    measure=("MEAS:VOLT? (@{n})", "MEAS:CURR? (@{n})"),
)

PROFILES = {
    "n5700": _N5700,
    "e36300": _E36300,
    "n6700": replace(
        _E36300,
        models=r"N670\d[ABC]",
        channels=4,
        faults={"STAT:QUES:COND? (@{n})": _WATCHDOG_FAULTS},
        watchdog=True,
    ),
    "n7900": replace(
        _N5700, models=r"N[67]9\d\dA", faults={"STAT:QUES:COND?": _WATCHDOG_FAULTS}, watchdog=True
    ),
    "dp800": Profile(
        models=r"DP8\d\dA?",
        channels=3,
        faults={
            ":OUTP:OVP:QUES? CH{n}": {1: "over-voltage"},
            ":OUTP:OCP:QUES? CH{n}": {1: "over-current"},
        },
        clear=(":OUTP:OVP:CLEAR CH{n}", ":OUTP:OCP:CLEAR CH{n}"),
        output=":OUTP CH{n},{value}",
        voltage=":SOUR{n}:VOLT {value}",
        current=":SOUR{n}:CURR {value}",
        trip_voltage=":OUTP:OVP:VAL CH{n},{value}",
        arm=(":OUTP:OVP CH{n},ON",),
        measure=(":MEAS:VOLT? CH{n}", ":MEAS:CURR? CH{n}"),
        joins_queries=False,
    ),
}
