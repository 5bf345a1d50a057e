"""Regroup the barriers' rows by robot."""

from collections.abc import Sequence

import numpy as np

from cbf.arrays import Buffer, Flags, Floats, Indices, Records
from cbf.compiled import kernel
from cbf.problem import LINK, ROBOT, TERM, Problem, leverage, mix, terms_of
from cbf.rows import Rows
from cbf.solvers.projection import slow_down


class Assembler:
    """Builds each step's problem in the storage of the one before."""

    def __init__(self) -> None:
        self._robots, self._terms, self._links = Buffer(ROBOT), Buffer(TERM), Buffer(LINK)
        self._places = Buffer(np.uint32)

    def __call__(
        self,
        nominal: Floats,
        limits: Floats,
        weights: Floats,
        fixed: Flags,
        blocks: Sequence[tuple[Rows, Indices]],
        step: int,
    ) -> Problem:
        """Each block is one barrier's rows with their channels, as `Network.channels` gives them."""
        robots = self._robots.take(len(nominal))
        _describe(robots, nominal, limits, weights, fixed)
        for rows, channels in blocks:
            _count(robots, rows.members, channels)
        term_count, link_count = _reserve(robots)
        terms, links = self._terms.take(term_count), self._links.take(link_count)
        row_count = hops = 0
        for barrier, (rows, channels) in enumerate(blocks):
            places = self._places.take(rows.members.size)
            _place_terms(robots, terms, places, *rows[:4], rows.turning, barrier, row_count)
            hops += _place_links(robots, terms, links, places, rows.members, channels, rows.carry)
            row_count += len(rows.members)
        if any(rows.bend or rows.turning for rows, _ in blocks):
            _slow_the_wedged(robots, terms)
        return Problem(robots, terms, links, row_count, hops, any(rows.carry for rows, _ in blocks), step)


@kernel
def _describe(robots: Records, nominal: Floats, limits: Floats, weights: Floats, fixed: Flags) -> None:
    for i, robot in enumerate(robots):
        robot.nominal_x, robot.nominal_y = nominal[i, 0], nominal[i, 1]
        robot.limit, robot.weight, robot.fixed = limits[i], weights[i], fixed[i]
        robot.end_term = robot.end_link = 0


@kernel
def _count(robots: Records, members: Indices, channels: Indices) -> None:
    """Count each robot's terms and links, in its `end_` fields."""
    flat = members.flat
    for index in range(members.size):
        robots[flat[index]].end_term += 1
    for index in range(len(channels)):
        one, other = robots[flat[channels[index, 0]]], robots[flat[channels[index, 1]]]
        if not (one.fixed or other.fixed):
            one.end_link += 1
            other.end_link += 1


@kernel
def _reserve(robots: Records) -> tuple[int, int]:
    """Turn the counts into empty ranges with that much room behind them."""
    terms = links = 0
    for robot in robots:
        robot.first_term, robot.first_link = terms, links
        terms += robot.end_term
        links += robot.end_link
        robot.end_term, robot.end_link = robot.first_term, robot.first_link
    return terms, links


@kernel
def _place_terms(
    robots: Records,
    terms: Records,
    places: Indices,
    members: Indices,
    normals: Floats,
    shares: Floats,
    bend: float,
    turning: float,
    barrier: int,
    first_row: int,
) -> None:
    """Append each term to its robot's range, and note in `places` where it went."""
    size = members.shape[1]
    for row in range(len(members)):
        key, free = barrier, 0
        for slot in range(size):
            key = mix(key, members[row, slot])
        for slot in range(size):
            robot = robots[members[row, slot]]
            places[row * size + slot] = robot.end_term
            term = terms[robot.end_term]
            robot.end_term += 1
            term.ax, term.ay, term.base = normals[row, slot, 0], normals[row, slot, 1], shares[row, slot]
            term.key, term.row, term.drag = key, first_row + row, 0.0
            if (bend > 0 or turning > 0) and robot.limit < np.inf:
                term.drag = bend * robot.limit + turning * np.hypot(term.ax, term.ay)
                term.base -= term.drag * robot.limit
            free += not robot.fixed
        if 0 < free < size:
            _cover_fixed(robots, terms, members[row], places[row * size : (row + 1) * size], free)


@kernel
def _cover_fixed(robots: Records, terms: Records, members: Indices, places: Indices, free: int) -> None:
    """A fixed robot's share is just what its nominal command uses. The others divide the difference."""
    spare = 0.0
    for slot in range(len(members)):
        robot, term = robots[members[slot]], terms[places[slot]]
        if robot.fixed:
            used = term.ax * robot.nominal_x + term.ay * robot.nominal_y
            spare += term.base - used
            term.base = used
    for slot in range(len(members)):
        if not robots[members[slot]].fixed:
            terms[places[slot]].base += spare / free


@kernel
def _slow_the_wedged(robots: Records, terms: Records) -> None:
    for robot in robots:
        if not robot.fixed:
            for term in terms_of(robot, terms):
                term.share = term.base
            slow_down(robot, terms_of(robot, terms))


@kernel
def _place_links(
    robots: Records,
    terms: Records,
    links: Records,
    places: Indices,
    members: Indices,
    channels: Indices,
    carry: float,
) -> int:
    """Append both ends of each channel to their robots' ranges, and return the sum of their hops."""
    flat, total = members.flat, 0
    for index in range(len(channels)):
        here, there, hops = channels[index, 0], channels[index, 1], channels[index, 2]
        i, j = flat[here], flat[there]
        one, other = robots[i], robots[j]
        if not (one.fixed or other.fixed):
            near, far = terms[places[here]], terms[places[there]]
            out, back = links[one.end_link], links[other.end_link]
            out.key, out.term, out.neighbour = mix(near.key, j), places[here] - one.first_term, j
            back.key, back.term, back.neighbour = mix(near.key, i), places[there] - other.first_term, i
            out.peer, back.peer = other.end_link, one.end_link
            out.leverage = back.leverage = (leverage(one, near) + leverage(other, far)) / 2
            out.carry = back.carry = carry
            out.hops = back.hops = hops
            one.end_link += 1
            other.end_link += 1
            total += 2 * hops
    return total
