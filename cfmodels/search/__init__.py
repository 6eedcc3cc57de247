"""Local search. It only proposes: a plan counts once the MiniZinc model has accepted it.

Importing `annealing` imports Numba, which small shops never wait for; `quick` needs NumPy alone.
"""
