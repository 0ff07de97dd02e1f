"""Reading measured inputs and outputs from files."""

from cldeepc._samples.logs.log import Log
from cldeepc._samples.logs.read import read_log

__all__ = ["Log", "read_log"]
