"""What one robot does in the `ledger` method.

A robot gives away only share that a command it knows of does not use, and a neighbour spends it only after
hearing so. Every local problem therefore keeps a feasible point, the *held* command, and a lost message
only leaves some share unspent. A relaxed ADMM (Bastianello, Todescato, Carli and Schenato) runs alongside
and plans where the shares should go. Safety never depends on the plan.

Each function sees one robot's own records, and the numbers that arrive on its links.
"""

import numpy as np

from cbf.arrays import Floats, Record, Records, record
from cbf.compiled import inline
from cbf.solvers.projection import nearest, project
from cbf.solvers.springs import balance

RELAXATION = 1.6
"""α of the relaxed ADMM."""
SOFTNESS = 1 / 3
"""σ of a link, as a part of ‖a‖²/weight."""
RIGID = 1e-7
"""The same for a term without links, such as a wall, which the plan must treat as a limit."""

ACCOUNT = record(
    key=np.int64,
    plan=np.float64,  # w: the share that the planner would have this link bring in
    given=np.float64,  # running totals of share, which only grow
    got=np.float64,
    part=np.float64,  # σ/S: this link's part of its term's softness
    carried_given=np.float64,  # the totals with which the step began
    carried_got=np.float64,
    term=np.uint32,
    peer=np.uint32,
)
"""One link's books."""
INTENT = record(
    planned_x=np.float64,  # x̃
    planned_y=np.float64,
    held_x=np.float64,  # x̂
    held_y=np.float64,
    first_link=np.uint32,
    end_link=np.uint32,
)
"""One robot's two commands in the making."""


@inline
def open_account(account: Record, link: Record) -> None:
    """The books of a new link."""
    account.key, account.term, account.peer = link.key, link.term, link.peer
    account.plan = account.given = account.got = account.carried_given = account.carried_got = 0.0


@inline
def carry_over(account: Record, link: Record, old: Record) -> None:
    """Keep the last step's plan. In a group, also keep what the trades moved between the members' own terms.

    A member that spent borrowed share has lowered its own term of h by dt times as much. Carrying γ·dt of
    each trade makes up for that, so a share that began the last step at 0 or more begins this one so too.
    """
    account.plan = old.plan
    account.given = account.carried_given = old.carried_given + link.carry * (old.given - old.carried_given)
    account.got = account.carried_got = old.carried_got + link.carry * (old.got - old.carried_got)


@inline
def softness(robot: Record, term: Record) -> float:
    """What one end proposes for σ. A link uses the mean of its two ends."""
    return float(SOFTNESS * (term.ax * term.ax + term.ay * term.ay) / robot.weight + 1e-100)


@inline
def open_terms(robot: Record, terms: Records, accounts: Records) -> None:
    """Total the accounts by term. On entry, each account's `part` is its σ."""
    for term in terms:
        term.share = term.target = term.base
        term.stiffness = 0.0
    for account in accounts:
        term = terms[account.term]
        term.share += account.got - account.given
        term.target += account.plan
        term.stiffness += account.part  # S, for now
    for account in accounts:
        account.part /= terms[account.term].stiffness
    for term in terms:
        term.stiffness = 1 / (robot.weight * (term.stiffness or RIGID * softness(robot, term)))


@inline
def hold_first(robot: Record, intent: Record, terms: Records) -> None:
    """Hold standing still, or else the command of least violation."""
    intent.held_x = intent.held_y = 0.0
    lowest = 0.0
    for term in terms:
        lowest = min(lowest, term.share)
    if lowest < 0:
        held, _ = nearest(terms, robot.limit, robot.nominal_x, robot.nominal_y)
        intent.held_x, intent.held_y = held.x, held.y


@inline
def trade(robot: Record, intent: Record, terms: Records, accounts: Records, outbox: Floats) -> None:
    """One round. Writes the two numbers to send on each link, its wish m and its total given, to `outbox`."""
    if _plan(robot, intent, terms, accounts, outbox) > 0:
        _hold(robot, intent, terms)
        _give(intent, terms, accounts, outbox)


@inline
def _plan(robot: Record, intent: Record, terms: Records, accounts: Records, outbox: Floats) -> float:
    """Find x̃ and each link's wish m = w + 2σμ. Returns the most that a link holds beyond the plan."""
    x, y = balance(robot, terms, intent.planned_x, intent.planned_y)
    intent.planned_x, intent.planned_y, most = x, y, 0.0
    for index, account in enumerate(accounts):
        term = terms[account.term]
        wish = account.plan + 2 * account.part * max(0.0, term.ax * x + term.ay * y - term.target)
        outbox[index, 0], outbox[index, 1] = wish, account.given
        most = max(most, _surplus(account, wish))
    return most


@inline
def _hold(robot: Record, intent: Record, terms: Records) -> None:
    """x̂ is x̃ projected onto the shares. If rounding hides what is left of them, the last x̂ still serves."""
    held = project(terms, robot.limit, intent.planned_x, intent.planned_y, 0.0)
    if held.found:
        intent.held_x, intent.held_y = held.x, held.y


@inline
def _give(intent: Record, terms: Records, accounts: Records, outbox: Floats) -> None:
    """Give each link's surplus, as far as x̂ leaves it unused."""
    for index, account in enumerate(accounts):
        term = terms[account.term]
        unused = term.share - term.ax * intent.held_x - term.ay * intent.held_y
        gift = max(0.0, min(_surplus(account, outbox[index, 0]), unused))
        term.share -= gift
        account.given += gift
        outbox[index, 1] = account.given


@inline
def _surplus(account: Record, wish: float) -> float:
    """got − given − (w + σμ)."""
    return float(account.got - account.given - (account.plan + wish) / 2)


@inline
def receive(terms: Records, account: Record, wish: float, given: float) -> None:
    """Take in one message of this step. Late and repeated ones are harmless, since totals only grow."""
    term = terms[account.term]
    got, change = max(account.got, given), RELAXATION / 2 * (-wish - account.plan)
    term.share += got - account.got
    term.target += change
    account.got = got
    account.plan += change


@inline
def command(robot: Record, intent: Record, terms: Records) -> tuple[float, float]:
    """The nominal command, projected onto the shares as they stand."""
    if robot.fixed:
        return robot.nominal_x, robot.nominal_y
    for slack in (0.0, 1e-12):  # Giving can shrink the feasible set to a sliver that rounding hides.
        best = project(terms, robot.limit, robot.nominal_x, robot.nominal_y, slack)
        if best.found:
            return best.x, best.y
    return intent.held_x, intent.held_y
