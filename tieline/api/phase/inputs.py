"""What the phase calculations take, turned into what the solvers take."""

import numpy as np
from numpy.typing import ArrayLike

from analysis.regression.fitted_model import FittedModel
from analysis.units import parse_quantity
from models.errors import InputError
from models.model import Model


def si(value: ArrayLike, kind: str) -> np.ndarray:
    try:
        return np.asarray(parse_quantity(value, kind) if isinstance(value, str) else value, float)
    except InputError:
        raise
    except (TypeError, ValueError):
        raise InputError(f"Give the {kind} as numbers in SI, or as one text with a unit.") from None


def solver_model(model: FittedModel, T: np.ndarray | None = None) -> Model:
    """One fitted per isotherm serves only at a single temperature."""
    if not isinstance(model, FittedModel):
        raise InputError(
            "Pass a model from tieline.make_model, tieline.load_model or a fit's .model."
        )
    single = T is not None and bool(model.isotherms) and T.size and T.min() == T.max()
    return model.at(float(T.min()) if T is not None and single else None)


def cautions(model: FittedModel, T: ArrayLike, P: ArrayLike) -> tuple[str, ...]:
    """The model's warnings over the range of a result."""
    T, P = np.ravel(T), np.ravel(P)
    if not T.size:
        return model.warnings
    found = [
        model.warnings_at(float(end.reduce(T)), float(end.reduce(P))) for end in (np.fmin, np.fmax)
    ]
    return tuple(dict.fromkeys(found[0] + found[1]))
