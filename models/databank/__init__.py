"""Published pure-component data, looked up through the `chemicals` package."""
