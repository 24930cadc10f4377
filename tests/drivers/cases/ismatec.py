from tests.drivers.bench import Case

PUMP = Case(
    "ismatec",
    identity="Ismatec MCP-Z",
    inputs=[{"port": "speed"}],
    outputs=[{"port": "speed"}],
    written=[5.21],
    readings=[5.21],
    tolerance=0.002,  # half of 1 rpm in 313
)
CASES = [PUMP]
