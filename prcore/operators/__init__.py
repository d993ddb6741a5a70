"""Linear maps from a signal to its complex measurements."""

from prcore.operators.base import Operator, Whitened
from prcore.operators.cdp import CDP
from prcore.operators.dense import Dense
from prcore.operators.linear import Linear
from prcore.operators.scan import Scan

__all__ = ["CDP", "Dense", "Linear", "Operator", "Scan", "Whitened"]
