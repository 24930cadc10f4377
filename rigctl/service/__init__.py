"""The operator's service: web API, live feed, console, MQTT and metrics.

Two event loops share the work. The engine's runs `desk`, `sitting` and `observer`; everything
else runs on the web thread's, and reaches the engine only through `bridge`.
Start it from Python with `rigctl.service.server.Service`.
"""
