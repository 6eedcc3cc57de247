% Objective: the least volume moved between cells. A move is two steps in a row on different
% machines. Parts do not affect it; cfmodels places them afterwards, as families.mzn says.

% Volumes as whole numbers: the plain figure is flow[m, k] * flow_unit.
array[MACHINE, MACHINE] of int: flow;    % from m to k
int: shared_flow;                        % to and from the shared area, whatever the cells
float: flow_unit;

% What machine m exchanges with the machines before it that are in other cells.
array[MACHINE] of var int: crossing = [
    sum(k in 1..m - 1 where flow[m, k] + flow[k, m] > 0)(
        (flow[m, k] + flow[k, m]) * (machine_cell[m] != machine_cell[k])
    )
    | m in MACHINE
];

var int: moves = shared_flow + sum(crossing);

% Each part's operations outside its own cell.
array[PART] of var int: outside = [
    card(route[p]) - if is_fixed(part_cell[p]) then visits_in(p, fix(part_cell[p]))
        else [visits_in(p, c) | c in CELL][part_cell[p]] endif
    | p in PART
];

% Implied, but it shows early that filling one cell would leave another short.
constraint sum(machines_in) = n_machines /\ sum(parts_in) = n_parts;

% Each machine in turn tries first the cell that adds least.
solve :: seq_search([
    int_search([x | m in MACHINE, x in [crossing[m], machine_cell[m]]], input_order, indomain_min),
    int_search(outside, input_order, indomain_min),
    int_search(part_cell, input_order, indomain_min),
]) minimize moves;

output ["moves = \(fix(moves) * flow_unit)\n"];
