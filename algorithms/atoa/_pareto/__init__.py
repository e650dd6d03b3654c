"""ATOA for several objectives."""
