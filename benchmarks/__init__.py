"""Speed, memory and reliability figures, each measured beside its peer in one run."""
