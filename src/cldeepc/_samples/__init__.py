"""Samples: from arrays, logs and the running loop."""
