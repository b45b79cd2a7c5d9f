"""The one import that runs against the layers."""

from importlib import import_module
from typing import Any


def reporting(module: str) -> Any:
    """Reach up to the reporting layer, which a result needs only when it is shown."""
    return import_module(f"excitonfit.reporting.{module}")
