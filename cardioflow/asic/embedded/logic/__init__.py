"""Designs as Boolean logic, which clock gating and the proofs reason about."""
