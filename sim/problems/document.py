"""From JSON text to a problem."""

import json
import re
import reprlib
from pathlib import Path
from typing import Any

from pydantic import ValidationError

import cbf
from sim.problems.schema import ProblemFile
from sim.problems.study import Study, check_options
from sim.scenario.document import blaming
from sim.scenario.errors import explain, under
from sim.scenario.text import read_text, refuse_deep_nesting

MAX_MATRIX_BYTES = 1e9
_REPEATED = object()


def load(path: Path) -> Study:
    """Read and check a problem file."""
    text = read_text(path)
    with blaming(path):
        document = _parse(text)
        try:
            file = ProblemFile.model_validate(document)
        except ValidationError as failure:
            raise cbf.InputError(explain(failure, document, "an object")) from None
        for solver, options in file.solvers.items():
            with under(f"solvers.{solver}"):
                check_options(solver, options)
        edges = file.edges and [[int(i), int(j), *weight] for i, j, *weight in file.edges]
        changes = [change.model_dump(exclude_none=True) for change in file.changes]
        problem = cbf.CoupledProblem(_agents(file), edges, file.directed, changes)
    return Study(problem, file.about, file.solvers, file.rounds)


def _parse(text: str) -> dict[str, Any]:
    """NaN and infinity get through, so that the schema can refuse them by their place."""
    refuse_deep_nesting(text)
    try:
        document = json.loads(text, object_pairs_hook=_marking_repeats, parse_int=_integer)
        _refuse_repeats(document, "")
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise cbf.InputError(f"{place}: not valid JSON: {_cause(error)}") from None
    except RecursionError:
        raise cbf.InputError("not valid JSON: nested too deeply") from None
    if not isinstance(document, dict):
        raise cbf.InputError(f'should be an object with the key "agents", not {reprlib.repr(document)}')
    return document


def _cause(error: json.JSONDecodeError) -> str:
    before, after = error.doc[: error.pos].rstrip(), error.doc[error.pos :]
    if not error.doc.strip():
        return "the file is empty"
    if re.search(r"^\w+ *=", error.doc[:2000], re.MULTILINE):
        return "if this is a scenario in TOML, use cbf run"
    if after.startswith(("//", "/*", "#")):
        return 'it has no comments; use the key "about"'
    if before.endswith(",") and after.startswith(("]", "}")):
        return "the last item takes no comma"
    return f"{error.msg.removesuffix(' at')} at " + (repr(after[:20]) if after else "the end of the file")


def _integer(digits: str) -> float:
    return int(digits) if len(digits) < 20 else float(digits)


def _marking_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    marked: dict[str, Any] = {}
    for key, value in pairs:
        marked[key] = _REPEATED if key in marked else value
    return marked


def _refuse_repeats(node: Any, place: str) -> None:
    if node is _REPEATED:
        raise cbf.InputError("is given twice", place.removeprefix("."))
    if isinstance(node, dict):
        for key, value in node.items():
            _refuse_repeats(value, f"{place}.{key}")
    elif isinstance(node, list):
        for index, value in enumerate(node):
            if isinstance(value, dict):
                _refuse_repeats(value, f"{place}[{index}]")


def _agents(file: ProblemFile) -> list[cbf.Agent]:
    """Matrices are dense even where the file leaves them out, so a small file can ask for much memory."""
    agents, squares, variables, rows = [], 0, 0, 0
    for index, keys in enumerate(file.agents):
        with under(f"agents[{index}]"):
            agents.append(agent := cbf.Agent(**keys.model_dump(exclude_none=True)))
            squares, variables = squares + agent.size**2, variables + agent.size
            rows = max(rows, len(agent.b) + len(agent.g))
            if 8 * (squares + rows * variables) > MAX_MATRIX_BYTES:
                raise cbf.InputError(f"the matrices so far need over {MAX_MATRIX_BYTES / 1e9:g} GB")
    return agents
