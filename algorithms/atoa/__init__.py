"""Adaptive Teamwork Optimization, this project's own optimizer.

The *leader* is the best point so far. A *search* is one run of a known method, such as CMA-ES,
which proposes points *round* by round. The `Schedule` says which *kind* of search is next, the
`Portfolio` makes a search of that kind, and the `Dispatcher` fills each stage from their rounds.
docs/reference/atoa.md lists the kinds.
"""

from teamopt.algorithms.atoa._atoa import ATOA

__all__ = ["ATOA"]
