"""Acquisition: the rig file, the logger, the run file, alarms and simulated rigs."""
