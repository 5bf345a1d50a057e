"""What runs on a desk: worlds, the loop and its results. Only the names in `__all__` are public."""

from sim.loop import simulate
from sim.monitor import Breach, Monitor
from sim.records.reading import load
from sim.records.writing import save
from sim.report.page import write_report
from sim.run import Run
from sim.worlds.base import World
from sim.worlds.bullet.world import PybulletWorld
from sim.worlds.kinematic import KinematicWorld

__all__ = [
    "Breach",
    "KinematicWorld",
    "Monitor",
    "PybulletWorld",
    "Run",
    "World",
    "load",
    "save",
    "simulate",
    "write_report",
]
