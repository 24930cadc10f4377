from tests.drivers.bench import Case

HEATER = {"port": "power", "resistance": 10, "voltage_limit": 24, "current_limit": 2.5}
LOADED = {
    "inputs": [{"port": port} for port in ("power", "voltage", "current", "resistance")],
    "outputs": [HEATER],
    "written": [40.0],
    "readings": [40.0, 20.0, 2.0, 10.0],
    "delivered": {"power": 40.0, "voltage": 20.0},
}

SCPI = {
    model: Case(
        "scpi-supply",
        identity=identity,
        variant=model,
        settings={"address": "TCPIP0::127.0.0.1::5025::SOCKET", "model": model, **settings},
        wrong_model={"model": "n7900" if model == "n5700" else "n5700", "channel": 1},
        **LOADED,
    )
    for model, identity, settings in [
        ("n5700", "N5770A", {}),
        ("e36300", "E36312A", {"channel": 2}),
        ("n6700", "N6700C", {"channel": 4}),
        ("n7900", "N7977A", {}),
        ("dp800", "DP832", {"channel": 2}),
    ]
}
GENESYS = Case("genesys", identity="LAMBDA,GEN", checksummed=True, **LOADED)
FAN = Case(
    "scpi-supply",
    identity="E36312A",
    variant="in volts",
    settings={"model": "e36300"},
    inputs=[{"port": "current"}],
    outputs=[{"port": "voltage", "voltage_limit": 12, "current_limit": 1}],
    written=[6.0],
    readings=[0.6],
)

CASES = [*SCPI.values(), GENESYS, FAN]
