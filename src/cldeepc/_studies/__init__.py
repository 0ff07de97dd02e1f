"""The paper's figures, and one study that it proposes."""

from .main import study

__all__ = ["study"]
