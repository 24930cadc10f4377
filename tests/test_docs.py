import re
from pathlib import Path

import typer

from rigctl.cli import build_app

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def text_of(page):
    return page.read_text(encoding="utf-8")


def anchors_of(page):
    headings = re.findall(r"^#+ (.+)", text_of(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def test_every_link_leads_somewhere():
    broken = []
    for page in PAGES:
        for path, anchor in re.findall(r"\]\((?!https?:)([\w./-]*)#?([\w-]*)\)", text_of(page)):
            target = page.parent / path if path else page
            if not target.exists() or (anchor and anchor not in anchors_of(target)):
                broken.append(f"{page.name}: {path}#{anchor}")
    assert broken == []


def test_the_readme_lists_every_page():
    listed = text_of(PAGES[0])
    assert [p for p in PAGES[1:] if p.relative_to(ROOT).as_posix() not in listed] == []


def test_the_reference_lists_every_command():
    reference = text_of(ROOT / "docs" / "reference" / "commands.md")
    commands = typer.main.get_command(build_app()).commands
    assert [name for name in commands if not re.search(f"`{name}[ `]", reference)] == []
