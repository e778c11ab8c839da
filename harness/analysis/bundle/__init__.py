"""A study in one zip: making it, and checking it."""
