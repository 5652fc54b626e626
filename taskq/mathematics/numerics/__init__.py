"""General numerical tools.

- `descent`: projected gradient descent on many convex functions at once.
- `differences`: Jacobians and Hessians by central differences.
- `splits`: the cheapest ways to cut a row into runs, by dynamic programming.
- `backend`, `compiling`: whether NumPy or Numba runs the inner loops.
- `threads`, `blas`: on how many threads they run.
"""
