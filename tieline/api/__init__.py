"""The functions behind `import tieline`: paths, DataFrames and typed units at the edge."""
