"""Puts the report together."""

from collections.abc import Sequence
from pathlib import Path

from rigctl.analysis.quantities import QUANTITIES
from rigctl.files.report import tables
from rigctl.files.report.figures import point_figures
from rigctl.files.report.provenance import provenance
from rigctl.files.report.subject import Subject, load_subjects
from rigctl.files.report.templating import fill
from rigctl.files.report.timeline import ROUTINE, timeline
from rigctl.files.saving import save
from rigctl.store import Event, Store

_MOST_EVENTS = 1000


def render_report(store: Store, runs: Sequence[str]) -> str:
    """The page, which needs no other file and no network. RUN@N chooses a revision."""
    return _render(store, load_subjects(store, runs))


def write_report(store: Store, runs: Sequence[str], path: str | Path) -> Path:
    """Writes the page to a file, or into a folder under the first run's name."""
    subjects = load_subjects(store, runs)
    path = Path(path)
    if path.is_dir():
        path /= f"{subjects[0].run.id}-{'comparison' if subjects[1:] else 'report'}.html"
    save(path, [_render(store, subjects).encode()])
    return path


def _listed_events(subject: Subject) -> list[Event]:
    """As many as a page can bear, the routine ones being the first to go."""
    chosen = sorted(subject.events, key=lambda event: event.kind in ROUTINE)[:_MOST_EVENTS]
    return sorted(chosen, key=lambda event: event.time)


def _render(store: Store, subjects: list[Subject]) -> str:
    sections = [
        {
            "subject": subject,
            "timeline": timeline(store, subject, f"trace-{number}"),
            "points": tables.point_table(subject),
            "balance": tables.balance_table(subject),
            "provenance": provenance(subject),
            "budget": tables.budget(subject),
            "events": _listed_events(subject),
        }
        for number, subject in enumerate(subjects, 1)
    ]
    return fill(
        "report.html",
        subjects=subjects,
        figures=list(point_figures(subjects)),
        ramps=tables.ramp_table(subjects),
        sections=sections,
        quantities=QUANTITIES,
    )
