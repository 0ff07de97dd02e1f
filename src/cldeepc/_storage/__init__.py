"""Saved policies. docs/saved-policies.md describes the format."""
