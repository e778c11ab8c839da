"""Stored runs in, tables and pages out."""
