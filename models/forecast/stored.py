"""Fitted models as typed objects that are stored as JSON."""

from typing import Annotated

import numpy as np
from pydantic import BaseModel, ConfigDict, PlainSerializer, PlainValidator

from ..errors import FitFailed

Array = Annotated[np.ndarray, PlainValidator(lambda values: np.asarray(values)), PlainSerializer(np.ndarray.tolist)]
"""An array in memory, and nested lists in JSON."""


class Stored(BaseModel):
    """A fitted model or a part of one. `model_dump` gives JSON data, and `model_validate` takes it back."""

    model_config = ConfigDict(frozen=True, defer_build=True)


def rounded(values: np.ndarray) -> np.ndarray:
    """Coefficients of the order of 1 or less, without the digits that mean nothing."""
    if not np.isfinite(values).all():
        raise FitFailed("The fit gave a coefficient that is not a number. Check the zone's load and weather.")
    return np.round(values, 5)
