"""Deciding from a log whether a signal, or a whole rig, has come to rest."""
