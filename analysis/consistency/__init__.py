"""Tests binary VLE data against the Gibbs-Duhem equation."""
