"""A rig of many voltage channels, each converted, interlocked and gated."""

import tomlkit

LIMIT_VOLTS = 8.0


def wide_rig(channels: int, daq: str = "cDAQ1", supply: str | None = None) -> str:
    names = [f"p_{number}" for number in range(channels)]
    rig = {
        "name": "wide",
        "instruments": {
            "daq": {"driver": "ni-daqmx", "address": daq, "rate": "1000 Hz", "period": "0.1 s"}
        },
        "channels": {
            name: {
                "instrument": "daq",
                "input": {"port": f"cDAQ1Mod{1 + number // 32}/ai{number % 32}", "range": "10 V"},
                "transducer": {"signal": ["0 V", "10 V"], "span": ["0 kPa", "100 kPa"]},
                "unit": "kPa",
            }
            for number, name in enumerate(names)
        },
        "interlocks": {
            "too_high": {"kind": "level", "channels": names, "above": f"{10 * LIMIT_VOLTS} kPa"}
        },
        "steady": {"tolerances": dict.fromkeys(names, "0.1 kPa")},
    }
    if supply:
        rig["instruments"]["supply"] = {
            "driver": "scpi-supply",
            "model": "n5700",
            "address": supply,
        }
        limits = {"resistance": "36 ohm", "voltage_limit": "125 V", "current_limit": "3.6 A"}
        output = {"port": "power", **limits}
        rig["outputs"] = {
            "heater": {"instrument": "supply", "output": output, "unit": "W", "max": "400 W"}
        }
    return tomlkit.dumps(rig)
