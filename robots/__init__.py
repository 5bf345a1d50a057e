"""What runs on a robot: motion models and tasks. Only the names in `__all__` are public."""

from robots.deadlock import DeadlockRule
from robots.fleet.node import Decision, Node
from robots.models.base import Filter, Model
from robots.models.single_integrator import SingleIntegrator
from robots.models.unicycle import Unicycle
from robots.tasks.base import Task
from robots.tasks.consensus import Consensus
from robots.tasks.formation import Formation
from robots.tasks.goals import Goals
from robots.unicycle_filter import UnicycleFilter

__all__ = [
    "Consensus",
    "DeadlockRule",
    "Decision",
    "Filter",
    "Formation",
    "Goals",
    "Model",
    "Node",
    "SingleIntegrator",
    "Task",
    "Unicycle",
    "UnicycleFilter",
]
