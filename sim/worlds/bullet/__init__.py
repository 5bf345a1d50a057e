"""The pybullet world. Importing these modules does not import pybullet."""
