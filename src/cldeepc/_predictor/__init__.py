"""Predictors: from a memory's sums to future outputs."""
