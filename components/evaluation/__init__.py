"""Matching beats, metrics, their uncertainty, and the EC57 report."""
