% Objective: the fewest operations outside their part's own cell, weighted by volume.

array[PART] of var int: outside = [
    card(route[p]) - if is_fixed(part_cell[p]) then visits_in(p, fix(part_cell[p]))
        else [visits_in(p, c) | c in CELL][part_cell[p]] endif
    | p in PART
];

var int: exceptions = sum(p in PART)(volume[p] * outside[p]);

solve :: seq_search([
    int_search(machine_cell, input_order, indomain_min),
    int_search(outside, input_order, indomain_min),
    int_search(part_cell, input_order, indomain_min),
]) minimize exceptions;

output ["exceptions = \(sum(outside)), weighted \(exceptions)\n"];
