% Objective: grouping efficacy = (ones - exceptions) / (ones + voids).

include "ratio.mzn";

% What part p adds above and below the line when it is in cell c.
function var int: above(PART: p, CELL: c) = visits_in(p, c);
function var int: below(PART: p, CELL: c) = card(route[p]) + machines_in[c] - visits_in(p, c);

solve :: seq_search([
    int_search(machine_cell, input_order, indomain_min),
    int_search(part_gain, input_order, indomain_max),
    int_search(part_cell, input_order, indomain_min),
]) maximize ratio_score;

output ["efficacy = \(numerator)/\(denominator)\n"];
