"""Bundles as files: their format, and opening one as a store."""
