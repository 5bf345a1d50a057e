"""What runs on a robot: motion models and tasks. Only the names in `__all__` are public."""

from robots.models.base import Filter, Model
from robots.models.single_integrator import SingleIntegrator
from robots.tasks.base import Task
from robots.tasks.consensus import Consensus

__all__ = ["Consensus", "Filter", "Model", "SingleIntegrator", "Task"]
