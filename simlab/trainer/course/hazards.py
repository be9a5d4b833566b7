"""A lesson's key `handling`: what its bench asks of the hands."""

from pydantic import Field

from simlab.bench.config.documents import Document, Schema
from simlab.bench.config.scenario import Scenario
from simlab.bench.faults.connectors import SERIES
from simlab.bench.faults.handling import Fitting, Hazards
from simlab.errors import unknown


class _Fitting(Schema):
    type: str
    dirty: str = "0"
    protruding: str = "0"


class WrittenHazards(Schema):
    static: bool = False
    input_limit: str = "2 V"
    connectors: dict[str, _Fitting] = Field(default_factory=dict)


def read_hazards(written: WrittenHazards, scenario: Scenario, document: Document) -> Hazards:
    kinds = {role: item.kind for role, item in scenario.instruments.items()}
    ports = [f"{role}.{port}" for role, kind in kinds.items() for port in (*kind.inputs, *kind.outputs)]
    fittings = {}
    for port, fitting in written.connectors.items():
        key = ("handling", "connectors", port)
        if port not in ports:
            document.fail(key, unknown("port", port, ports))
        if fitting.type not in SERIES:
            document.fail((*key, "type"), unknown("connector type", fitting.type, SERIES))
        chances = [document.quantity((*key, name), getattr(fitting, name), "1") for name in ("dirty", "protruding")]
        if not all(0 <= chance <= 1 for chance in chances):
            document.fail(key, "expected 'dirty' and 'protruding' as probabilities from 0 to 100 %")
        fittings[port] = Fitting(fitting.type, *chances)
    if (limit := document.quantity(("handling", "input_limit"), written.input_limit, "V")) <= 0:
        document.fail(("handling", "input_limit"), "expected more than 0 V")
    return Hazards(written.static, fittings, limit)


def rules_for(hazards: Hazards) -> list[str]:
    """The rules of conduct that a lesson has without naming them."""
    static = ["wrist-strap", "cable-discharge"] if hazards.static else []
    connectors = ["connector-type", "inspection", "gauging", "torque"] if hazards.connectors else []
    return ["readings", "input-limit", *static, *connectors]
