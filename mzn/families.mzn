% Not an objective: with the machines placed under moves.mzn, the parts go where they make the
% fewest exceptions. cfmodels computes that itself, and needs this only when an edit rejects its
% placing. It then takes the place of the solve item of moves.mzn.

solve :: seq_search([
    int_search(outside, input_order, indomain_min),
    int_search(part_cell, input_order, indomain_min),
]) minimize sum(outside);
