"""Links, protocols, drivers and emulators. Knows nothing of rigs."""
