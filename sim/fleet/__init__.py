"""A scenario with one process per robot, and a world that stands in for their sensors and motors."""
