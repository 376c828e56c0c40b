"""Staged compression and expansion (R. Espanani, PhD dissertation, Missouri, 2016, ch. 6)."""
