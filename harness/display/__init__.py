"""Charts, table formats and notation. Nothing here knows of runs."""
