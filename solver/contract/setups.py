"""What it takes to change a machine over from one order to the next."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from solver.contract.fields import Cost, Duration, FirstFault, Flag, Identifier, StrictModel, fault
from solver.contract.matrix import Matrix

#: In a rule, stands for every family.
ANY_FAMILY = "*"


class Changeover(StrictModel):
    """The time and the cost of one setup."""

    time: Duration = Field(default=0, description="Open machine time that the setup takes.")
    cost: Cost = Field(default=0, description="Money that the setup costs.")


class SetupRule(Changeover):
    """The setup between two families."""

    from_: Identifier = Field(alias="from", description="The family before, or `*` for any other.")
    to: Identifier = Field(description="The family after, or `*` for any other.")


class Setups(StrictModel):
    """Either `matrix` and `initial`, by order, or `rules` and `default`, by family."""

    matrix: Matrix | None = Field(
        default=None, description="`matrix[i][j]` is the time from the i-th order to the j-th."
    )
    initial: Annotated[list[Duration], FirstFault] | None = Field(
        default=None, description="`initial[j]` is the setup time if the j-th order comes first."
    )
    rules: Annotated[list[SetupRule], FirstFault] | None = Field(
        default=None,
        description="The first match wins: exact pair, then `from` with `*`, then `*` with `to`.",
    )
    default: Changeover | None = Field(
        default=None, description="For two different families that no rule matches."
    )
    before_release: Flag = Field(
        default=False, description="Whether a setup may be done before its order's release."
    )

    @property
    def by_family(self) -> bool:
        """Whether setups are given between families, rather than between orders."""
        return bool(self.rules) or self.default is not None

    @model_validator(mode="after")
    def _has_one_form(self) -> Self:
        if self.by_family and (self.matrix is not None or self.initial is not None):
            raise fault("Give either `matrix` and `initial`, or `rules` and `default`, not both")
        return self
