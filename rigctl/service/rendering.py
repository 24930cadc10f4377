"""A process that writes one export or report: a line of JSON about it, and then its bytes."""

import json
import os
import sys
from typing import Any

from rigctl.errors import InputError, RigctlError
from rigctl.files.export import Export, Selection, export_run
from rigctl.store import Store


def _render(store: Store, job: dict[str, Any]) -> Export:
    if job["format"] != "html":
        return export_run(store, job["run"], job["format"], Selection(**job["selection"]))
    from rigctl.files.report import render_report

    page = render_report(store, [job["run"], *job["others"]])
    return Export(f"{job['run']}-report.html", "text/html", iter([page.encode()]))


def main() -> None:
    if hasattr(os, "nice"):
        os.nice(10)
    job, out = json.load(sys.stdin), sys.stdout.buffer

    def announce(**fields: object) -> None:
        out.write(json.dumps(fields).encode() + b"\n")

    announced = False
    try:
        with Store(job["db"], create=False) as store:
            made = _render(store, job)
            first = next(made.content, b"")  # while a failure can still be told as one
            announce(name=made.name, media_type=made.media_type)
            announced = True
            out.write(first)
            out.writelines(made.content)
    except RigctlError as error:
        if announced:
            raise
        announce(error=str(error), bad_input=isinstance(error, InputError))


if __name__ == "__main__":
    main()
