"""The figures, a kind in each module."""
