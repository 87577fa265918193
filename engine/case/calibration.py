"""The fitted parameters of method `calibrated`, as a case stores them."""

from pydantic import BaseModel, ConfigDict, Field


class Calibration(BaseModel):
    """For one time resolution. Spreads are of ln c, and times are in steps (docs/method.md)."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    sigma: float = Field(gt=0)
    """Each source's correction γ."""
    tau: float = Field(gt=0)
    sigma_common: float = Field(ge=0)
    """The part of the residual e that the whole region shares."""
    tau_common: float = Field(gt=0)
    sigma_local: float = Field(ge=0)
    """The part of e that fades with distance."""
    tau_local: float = Field(gt=0)
    length: float = Field(gt=0)
    """Metres over which the local residual and the local bias fade by a factor e."""
    bias_common: float = Field(ge=0)
    """The lasting bias b: the region's part, and the local part."""
    bias_local: float = Field(ge=0)
    r: float = Field(gt=0)
    """A reading's noise variance is `r² + (r_low / ĉ)²`, with `r_low` in µg/m³."""
    r_low: float = Field(ge=0)
