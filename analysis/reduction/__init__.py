"""From logged signals to equilibrium points with their uncertainty budgets."""
