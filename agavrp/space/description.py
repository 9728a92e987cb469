"""A space as plain values, which ``study.json`` and a DataFrame's ``attrs`` can hold."""

from collections.abc import Mapping
from typing import Any

from agavrp.space.expressions import Call, Expression, Name, Value
from agavrp.space.factors import Factor, RangeSpec
from agavrp.space.space import Space


def _tree(expression: Expression) -> dict[str, Any]:
    if isinstance(expression, Call):
        return {"operator": expression.operator, "operands": list(map(_tree, expression.operands))}
    return dict(vars(expression))


def _expression(tree: Mapping[str, Any]) -> Expression:
    if "operator" in tree:
        return Call(tree["operator"], tuple(map(_expression, tree["operands"])))
    return Name(tree["name"]) if "name" in tree else Value(tree["value"])


def described(space: Space) -> dict[str, Any]:
    factors = {
        factor.name: {
            "levels": list(factor.levels),
            "range": factor.span and factor.span.model_dump(exclude_defaults=True),
            "when": factor.when and _tree(factor.when),
        }
        | ({"ends": [end and _tree(end) for end in factor.ends]} if any(factor.ends) else {})
        for factor in space.factors
    }
    return {"factors": factors, "forbidden": list(map(_tree, space.forbidden))}


def space_from(description: Mapping[str, Any], fixed: Mapping[str, Any]) -> Space:
    factors = [
        Factor(
            name,
            tuple(own["levels"]),
            own["range"] and RangeSpec(**own["range"]),
            own["when"] and _expression(own["when"]),
            tuple(end and _expression(end) for end in own.get("ends", (None, None))),
        )
        for name, own in description["factors"].items()
    ]
    return Space(factors, list(map(_expression, description["forbidden"])), fixed)
