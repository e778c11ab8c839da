"""Doing the same work on each of many records."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from components.errors import Message, repeat
from components.runtime.progress import collected_messages, working_on
from components.runtime.threads import in_threads


def each_record(work: Callable[[str], Any], names: Sequence[str], description: str) -> list[Any]:
    """Work on records in threads, with progress, and with like messages merged."""
    with working_on(description, len(names)) as step, collected_messages() as messages:

        def counted(name: str) -> Any:
            result = work(name)
            step.advance()
            return result

        results = in_threads(counted, names)
    alike: dict[str, list[Message]] = {}
    for message in sorted(messages, key=lambda each: each.text):  # threads raise them in any order
        alike.setdefault(re.sub(r"\S*\d\S*", "", message.text), []).append(message)
    for first, *others in alike.values():
        more = f" Likewise for {len(others)} more record(s)." if others else ""
        repeat([replace(first, text=first.text + more)])
    return results
