"""A released import path. The names themselves are in `model/building.py` and `horizons/gathering.py`."""

from ..model.building import build
from .gathering import Setting

__all__ = ["Setting", "build"]
