"""The keys under ``design``."""

from typing import Annotated, Any, Literal

from pydantic import Field

from agavrp.base.specs import Spec, Word


class DesignSpec(Spec):
    type: Annotated[
        Literal[
            "full",
            "fraction",
            "subset",
            "plackett-burman",
            "box-behnken",
            "central-composite",
            "latin-hypercube",
            "sobol",
            "list",
        ],
        Word,
    ]
    resolution: Annotated[int, Field(ge=3)] = 5
    levels: Literal[2, 3] | None = None
    reduction: Annotated[int, Field(ge=2)] = 2
    face: Annotated[Literal["inscribed", "faced"], Word] | None = None
    points: Annotated[int, Field(ge=2)] | None = None
    settings: Annotated[list[dict[str, Any]], Field(min_length=1)] | None = None
