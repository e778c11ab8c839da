"""Where records come from."""

from components.datasets.folder import WfdbFolder
from components.datasets.physionet import PhysioNetDatabase
from components.datasets.simulated import SimulatedDatabase

__all__ = ["PhysioNetDatabase", "SimulatedDatabase", "WfdbFolder"]
