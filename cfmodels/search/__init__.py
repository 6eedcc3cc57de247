"""Local search. It only proposes: a plan counts once the MiniZinc model has accepted it.

Every module here imports Numba, which small shops never wait for, except `numpy_annealing`,
`search_arrays` and `fallback_plan`.
"""
