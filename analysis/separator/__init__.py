"""Separator runs, from a table or a log, to efficiency, regimes and balances."""
