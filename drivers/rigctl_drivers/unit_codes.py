"""Units as instruments name them, each as (scale, offset) to SI."""

Conversion = tuple[float, float]

POUND = 0.45359237
PSI = 6894.757293168
ATMOSPHERE = 101325.0
CELSIUS: Conversion = (1.0, 273.15)
FAHRENHEIT: Conversion = (1 / 1.8, 459.67 / 1.8)


def _per_second_minute_hour(first_code: int, amount: float) -> dict[int, Conversion]:
    return {first_code + n: (amount / 60**n, 0.0) for n in range(3)}


HART: dict[str, dict[int, Conversion]] = {
    "kg/s": {
        **_per_second_minute_hour(70, 0.001),
        **_per_second_minute_hour(73, 1.0),
        **_per_second_minute_hour(80, POUND),
    },
    "m^3/s": {
        17: (1e-3 / 60, 0.0),
        19: (1 / 3600, 0.0),
        24: (1e-3, 0.0),
        28: (1.0, 0.0),
        131: (1 / 60, 0.0),
        138: (1e-3 / 3600, 0.0),
        **_per_second_minute_hour(170, 1e-6),
    },
    "kg/m^3": {
        **dict.fromkeys((91, 95, 96), (1000.0, 0.0)),  # g/cm³, g/mL, kg/L
        **dict.fromkeys((92, 97), (1.0, 0.0)),  # kg/m³, g/L
        94: (POUND / 0.3048**3, 0.0),
    },
    "K": {32: CELSIUS, 33: FAHRENHEIT, 35: (1.0, 0.0)},
    "Pa": {
        **dict.fromkeys((5, 6), (PSI, 0.0)),  # 5, and those above 200, are Brooks's own
        **dict.fromkeys((7, 238), (1e5, 0.0)),
        **dict.fromkeys((8, 237), (100.0, 0.0)),
        **dict.fromkeys((11, 239), (1.0, 0.0)),
        **dict.fromkeys((12, 240), (1000.0, 0.0)),
        **dict.fromkeys((13, 236), (ATMOSPHERE / 760, 0.0)),
        **dict.fromkeys((14, 232), (ATMOSPHERE, 0.0)),
    },
}
"""The HART codes for each SI unit. Micro Motion and Brooks both use this numbering."""

PRESSURES = {
    "PSI": PSI,
    "BAR": 1e5,
    "MBAR": 100.0,
    "PA": 1.0,
    "HPA": 100.0,
    "KPA": 1000.0,
    "MPA": 1e6,
    "ATM": ATMOSPHERE,
    "TORR": ATMOSPHERE / 760,
    "MMHG": 133.322387,
    "INHG": 3386.389,
    "INH2O": 249.082,  # water at 4 °C
    "INWC": 249.082,
}
"""Pascals in each unit, by its name in capitals."""
