"""How a request is to be solved."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from solver.contract.fields import FirstFault, Flag, Identifier, StrictModel, fault

Fraction = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=0, le=1)]
Amount = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=0, le=10**9)]
Seconds = Annotated[float, Field(strict=True, allow_inf_nan=False, gt=0, le=10**9)]
Count = Annotated[int, Field(strict=True, ge=1, le=10**15)]


class SparrowParameters(StrictModel):
    """The parameters of the published method. The defaults are the paper's third set."""

    population: int = Field(
        default=20, strict=True, ge=1, le=10_000, description="Plans in each generation."
    )
    elite_fraction: Fraction = Field(default=0.5, description="Share of plans that survive.")
    mutant_fraction: Fraction = Field(default=0.1, description="Share of plans drawn at random.")
    elite_inheritance: Fraction = Field(
        default=0.7, description="Chance that a child takes a key from its elite parent."
    )
    good_pair_threshold: Amount = Field(
        default=2,
        description="Two neighbours are a good pair if they earn more per unit of time than this "
        "many times the average of all orders.",
    )
    good_pair_inheritance: Fraction = Field(
        default=0.95, description="Chance that a child keeps a good pair together."
    )
    removal_fraction: Fraction = Field(
        default=0.4,
        description="The largest share of the scheduled orders that a removal takes out.",
    )
    reaction: Fraction = Field(default=0.5, description="How fast operator weights follow scores.")
    initial_temperature: Amount = Field(default=0.5, description="Where annealing starts.")
    cooling: Fraction = Field(
        default=0.9975, description="Factor on the temperature per generation."
    )
    scores: tuple[Amount, Amount, Amount] = Field(
        default=(30, 20, 10),
        description="An operator's reward for a new best, a better and an accepted worse plan.",
    )
    improvement_threshold: Fraction = Field(
        default=0.9, description="Plans that reach this share of the best are improved by ALNS."
    )
    use_alns: Flag = Field(default=True, description="If false, only the genetic algorithm runs.")
    max_stall: Count | None = Field(
        default=None,
        description="Stop after so many generations without a better plan. Default: 10 per order.",
    )
    max_generations: Count = Field(default=50_000, description="Stop after so many generations.")

    @model_validator(mode="after")
    def _shares_fit(self) -> Self:
        if self.elite_fraction + self.mutant_fraction > 1:
            raise fault("`elite_fraction` and `mutant_fraction` add up to more than 1")
        return self


class Options(StrictModel):
    """How long and by which method to search."""

    time_limit_seconds: Seconds = Field(
        default=10, description="Wall time for solving, bound included."
    )
    algorithm: Literal["auto", "sparrow"] = Field(
        default="auto", description="`auto` is the strongest; `sparrow` is the published method."
    )
    sparrow: SparrowParameters = Field(
        default_factory=SparrowParameters, description="Used if `algorithm` is `sparrow`."
    )
    seed: int = Field(
        default=0, strict=True, ge=0, lt=2**63, description="Fixes the search's random choices."
    )
    max_iterations: Count | None = Field(
        default=None, description="Stop after so many iterations, which makes a run repeatable."
    )
    threads: Annotated[int, Field(strict=True, ge=1, le=256)] | None = Field(
        default=None, description="Default: the worker's share."
    )
    initial_sequence: Annotated[list[Identifier], FirstFault] | None = Field(
        default=None, description="Order ids to start from. Repaired, with a warning, if stale."
    )
