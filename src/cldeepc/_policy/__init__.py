"""Policies: one shared loop, and one small file a method."""
