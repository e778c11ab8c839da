"""A store of many runs, made in a moment. The tests use it too."""

import sqlite3
from contextlib import closing
from pathlib import Path


def copy_first_run(database: Path, copies: int) -> None:
    """Each copy has an id and a combination of its own, and shares the first run's artifacts."""
    numbers = "WITH RECURSIVE numbers(n) AS (SELECT 1 UNION SELECT n + 1 FROM numbers WHERE n < ?)"
    with closing(sqlite3.connect(database)) as connection, connection:
        [first] = connection.execute("SELECT run_uuid FROM runs").fetchone()
        for table in ("runs", "params", "tags", "latest_metrics"):
            changed = {"run_uuid": "printf('%032d', n)"}
            changed |= {"value": "iif(key = 'combination', n, value)"} if table == "tags" else {}
            names = [row[1] for row in connection.execute(f"PRAGMA table_info({table})")]
            columns = ", ".join(changed.get(name, name) for name in names)
            connection.execute(
                f"{numbers} INSERT INTO {table} "
                f"SELECT {columns} FROM numbers, {table} WHERE run_uuid = ?",
                (copies, first),
            )
