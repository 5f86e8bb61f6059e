"""Gröbner bases modulo a word-size prime."""

from rgservice.polynomial.groebner.basis import Basis, groebner_basis, groebner_steps

__all__ = ["Basis", "groebner_basis", "groebner_steps"]
