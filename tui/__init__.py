"""Terminal screens: they read a run file and post operator events to it."""
