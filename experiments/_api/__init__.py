"""The public functions, which join the engine, the analysis and the presentation."""
