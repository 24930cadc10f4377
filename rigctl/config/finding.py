"""Finding rig and plan files by path or by name."""

from pathlib import Path

from rigctl.errors import InputError, unknown

BUNDLED = Path(__file__).parent / "bundled"
RIG_FILE = "rig.toml"
PLAN_FOLDER = "plans"


def bundled_rigs() -> dict[str, Path]:
    return {path.parent.name: path for path in sorted(BUNDLED.glob(f"*/{RIG_FILE}"))}


def _missing(kind: str, name: str | Path, known: dict[str, Path]) -> InputError:
    if Path(name).suffix or len(Path(name).parts) > 1:
        return InputError(f"{name}: no such {kind} file")
    return InputError(unknown(kind, name, known))


def find_rig(name: str | Path) -> Path:
    """A file, then a folder that holds a rig file, then a bundled rig."""
    for path in (Path(name), Path(name, RIG_FILE), bundled_rigs().get(str(name))):
        if path and path.is_file():
            return path
    raise _missing("rig", name, bundled_rigs())


def plans_for(rig_path: Path | None, family: str) -> dict[str, Path]:
    """The bundled plans of a rig's family, overridden by those in the folder beside its file."""
    homes = filter(None, [bundled_rigs().get(family), rig_path])
    paths = (path for home in homes for path in sorted((home.parent / PLAN_FOLDER).glob("*.toml")))
    return {path.stem: path for path in paths}


def find_plan(name: str | Path, rig_path: Path | None, family: str) -> Path:
    known = plans_for(rig_path, family)
    if Path(name).is_file():
        return Path(name)
    if str(name) in known:
        return known[str(name)]
    raise _missing("plan", name, known)
