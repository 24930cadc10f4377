"""Plant models behind emulators that speak each instrument's protocol."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from rigctl_simulator.bench import Bench
    from rigctl_simulator.faults import Fault, parse_fault

__all__ = ["Bench", "Fault", "parse_fault"]


def __getattr__(name: str) -> Any:
    """The clock and the emulators can be imported without the plants and all that they need."""
    if name not in __all__:
        raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
    from rigctl_simulator import bench, faults

    return getattr(bench if name == "Bench" else faults, name)
