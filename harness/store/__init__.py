"""Runs and saved models in MLflow."""
