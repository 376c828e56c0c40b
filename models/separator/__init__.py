"""The high-pressure density-driven separator of Espanani (PhD dissertation, 2016, chapter 5)."""
