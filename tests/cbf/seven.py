"""The seven robots of Liu, Tan, Wu, Dimarogonas and Johansson, section 6."""

import numpy as np

import cbf

LINE = [(i, i + 1) for i in range(6)]


def start(radius):
    angles = 2 * np.pi * np.arange(1, 8) / 7
    return np.column_stack([2 + radius * np.cos(angles), 1 + radius * np.sin(angles)])


def nominal(positions):
    gaps = np.diff(positions, axis=0)
    return np.pad(gaps, ((0, 1), (0, 0))) - np.pad(gaps, ((1, 0), (0, 0)))


def discs(unit=1.0):
    return [cbf.GroupDisc(range(4), (0, 0), unit), cbf.GroupDisc(range(3, 7), (2 * unit, 2 * unit), 2 * unit)]


def safety(unit=1.0, **options):
    return cbf.SafetyFilter(discs(unit), 0.01, network=LINE, **options)
