import asyncio
import os
import sys

from rigctl.cli.attending import _wait_for_enter
from tests.processes.harness import needs_linux


@needs_linux
def test_an_enter_pressed_before_a_prompt_does_not_answer_it(monkeypatch):
    async def main():
        os.write(keys, b"\n")
        await asyncio.sleep(0.1)
        answer = asyncio.create_task(_wait_for_enter(None))
        await asyncio.sleep(0.3)
        assert not answer.done()
        os.write(keys, b"\n")
        assert await asyncio.wait_for(answer, 30) == "operator"

    keys, terminal = os.openpty()
    with os.fdopen(terminal) as stdin, os.fdopen(keys):
        monkeypatch.setattr(sys, "stdin", stdin)
        asyncio.run(main())
