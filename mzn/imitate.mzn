% Not an objective: asks whether cells.mzn allows a grouping under any numbering of the cells.
% cfmodels uses it to learn why an edited model rejects a plan of the local search.

array[MACHINE] of int: machine_group;    % 0: may go anywhere
array[PART] of int: part_group;

array[CELL] of var CELL: group_cell;

constraint forall(g, h in CELL where g < h)(group_cell[g] != group_cell[h]);
constraint forall(m in MACHINE where machine_group[m] > 0)(
    machine_cell[m] = group_cell[machine_group[m]]
);
constraint forall(p in PART where part_group[p] > 0)(part_cell[p] = group_cell[part_group[p]]);

solve :: seq_search([
    int_search(group_cell, first_fail, indomain_min),
    int_search(machine_cell, first_fail, indomain_min),
]) satisfy;
