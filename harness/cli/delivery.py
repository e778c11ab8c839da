"""Hands a command's tables to the user: on the terminal, or as files."""

import sys
from argparse import Namespace
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from harness.cli.terminal import as_invoked, show

if TYPE_CHECKING:
    import pandas as pd

    from harness.display.tables import Table


def show_ending(table: "pd.DataFrame") -> int:
    """Show what `run` or `score` returned, and give the exit status."""
    show_attached(table)
    stored = f"Stored in {table.attrs['store']}. `python -m harness ui` shows the runs."
    print(*map(as_invoked, [*table.attrs["outcome"], stored]), sep="\n")
    return 1 if table.attrs["failed"] else 0


def show_attached(table: "pd.DataFrame") -> None:
    from harness.display.tables import Table

    for plain in table.attrs.get("tables", ()):
        show(Table.from_plain(plain))


def write_forms(
    given: Namespace, table: "pd.DataFrame", tables: Callable[[bool], list["Table"]]
) -> None:
    """Write the files of --csv, --markdown and --latex. `tables(True)` adds tests, for LaTeX."""
    from harness.analysis.citations import SIGNATURE, bibliography
    from harness.display.tables import to_csv

    if given.csv:
        flags = {
            name: table[name].astype("string").str.lower() for name in table.select_dtypes(bool)
        }
        deliver(given.csv, to_csv(table.assign(**flags)))
    if given.markdown:
        deliver(given.markdown, "\n".join(each.markdown() for each in tables(False)))
    if given.latex:
        printed = tables(True)
        deliver(given.latex, "\n".join(each.latex() for each in printed))
        if given.latex != "-" and (references := bibliography(printed)):
            file = Path(given.latex).with_suffix(".bib")
            if file.exists() and not file.read_bytes().startswith(SIGNATURE.encode()):
                file = file.with_suffix(".harness.bib")  # the user's own stays as it is
            deliver(str(file), references)


def deliver(file: str, text: str) -> None:
    from harness.display.tables import write_file

    if file == "-":
        sys.stdout.write(text)
    else:
        write_file(Path(file), text)
        print(f"Wrote {file}")
