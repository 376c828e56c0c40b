"""Simulated rigs: made-up signals behind emulated instruments, and an operator to work them."""
