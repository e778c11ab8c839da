"""What a finished run reports: its scores, tables, and the facts of its fits."""
