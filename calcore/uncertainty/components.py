"""The elementary inputs of a GTC number."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

from calcore.errors import InputError

# GTC has no field for the type of evaluation or the distribution, so they ride on the label.
TYPE_A = " (Type A)"
SHAPE = " (distribution: "


@dataclass(frozen=True)
class Input:
    """One elementary input. `correlation` and `ensemble` name the others by their `uid`."""

    uid: str
    label: str
    dof: float
    independent: bool
    correlation: Mapping[str, float]
    ensemble: frozenset[str]  # the inputs that were evaluated from the same readings

    @property
    def source(self) -> str:
        return self.label.partition(SHAPE)[0].removesuffix(TYPE_A)

    @property
    def type(self) -> Literal["A", "B"]:
        return "A" if self.label.endswith(TYPE_A) else "B"

    @property
    def shape(self) -> list[str]:
        """The name and parameters of a bounded distribution; nothing for a normal or t."""
        return self.label.partition(SHAPE)[2].removesuffix(")").split()


def components(number: Any) -> list[tuple[Input, float]]:
    """Each elementary input of a number, with its signed contribution."""
    import GTC

    # GTC's budget drops signs and degrees of freedom. Its JSON archive is the one public record that has them.
    archive = GTC.persistence.Archive()
    try:
        archive.add(number=GTC.result(number))
    except AssertionError:  # GTC's way of saying that Welch–Satterthwaite does not apply
        raise InputError(
            "correlated inputs of finite degrees of freedom must come from one call of `correlated`"
        ) from None
    document = json.loads(GTC.persistence.dumps_json(archive))
    stored = document["tagged_real"]["number"]
    vectors = [stored[name] for name in ("u_components", "d_components") if name in stored]
    terms = [term for vector in vectors for term in zip(vector["index"], vector["value"], strict=True)]
    return [(_input(document["leaf_nodes"][uid]), u) for uid, u in (terms if vectors else [(stored["uid"], number.u)])]


def _input(leaf: Mapping[str, Any]) -> Input:
    uid, label, dof = leaf["uid"], leaf["label"] or "unnamed input", leaf["df"] or math.inf
    return Input(
        uid, label, dof, leaf["independent"], leaf.get("correlation", {}), frozenset(leaf.get("ensemble") or [uid])
    )
