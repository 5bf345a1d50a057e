"""General coupled problems: agents of any dimension, their local solves, and the driver of every method."""
