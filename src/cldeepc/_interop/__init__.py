"""Bridges to python-control."""
