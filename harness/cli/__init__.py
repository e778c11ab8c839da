"""Arguments in, text out. Nothing else in the project prints."""
