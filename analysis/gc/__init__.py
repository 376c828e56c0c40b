"""Gas chromatography: from the instrument's files to mole fractions."""
