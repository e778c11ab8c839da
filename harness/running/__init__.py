"""From configs to stored runs."""
