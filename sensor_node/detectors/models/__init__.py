"""The shipped models, as plain numbers. `train` rebuilds them."""

from pathlib import Path

SHIPPED = Path(__file__).parent
