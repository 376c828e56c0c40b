"""Tables in, results out. Works on anybody's files, with no rig."""
