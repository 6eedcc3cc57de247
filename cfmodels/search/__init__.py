"""Local search. It only proposes: a plan counts once the MiniZinc model has accepted it.

Importing `annealing` imports Numba, which small shops never wait for; `sweeps` needs NumPy alone.
"""
