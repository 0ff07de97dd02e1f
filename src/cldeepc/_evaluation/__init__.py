"""Collecting data, judging models and comparing policies."""
