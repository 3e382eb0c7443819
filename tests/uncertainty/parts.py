"""Small models, and figures that leave one term standing."""

import numpy as np

from labattn.uncertainty.model import Model, Network, Powers, Reflection
from labattn.uncertainty.propagation import all_errors, propagate
from labattn.uncertainty.specs import SPECS, Band, Figures
from labattn.uncertainty.terms import FigureReader

AT_HZ = np.array([1e9])


def only(declared=None, at_hz=AT_HZ):
    """Standard uncertainties by key. Every other figure is zero."""
    values = dict.fromkeys(SPECS, 0.0) | (declared or {})
    return FigureReader(Figures({key: (Band(np.inf, u),) for key, u in values.items()}), at_hz)


def two_port(s11, s21, s22, **more):
    return Network(np.array([[[s11, s21], [s21, s22]]], complex), **more)


def reflection(value, route="file", **more):
    return Reflection(np.array([value], complex), route, **more)


def powers_of(p1_dbm, p2_dbm, averages=16.0, **more):
    p1_w, p2_w = (np.array([10 ** (level_dbm / 10 - 3)]) for level_dbm in (p1_dbm, p2_dbm))
    return Powers(p1_w, p2_w, np.array([averages]), np.array([averages]), **more)


def pad_model(powers, **more):
    s21 = float(np.sqrt(powers.p2_w / powers.p1_w)[0])
    return Model(AT_HZ, two_port(0, s21, 0), reflection(0), reflection(0), powers=powers, **more)


def budget_of(model, figure):
    return propagate(model, all_errors(model, figure))


def terms_db(budget, *sides):
    found = {term: float(budget.u_db(*sides, lines=[line])[0]) for term, line in budget.lines.items()}
    return {term: u_db for term, u_db in found.items() if u_db > 1e-12}
