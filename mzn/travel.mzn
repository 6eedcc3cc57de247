% Objective: cells and layout together, for the least travel.
%
% The layout is layout.mzn, and constraints on it belong there. cfmodels joins that file to this one
% with `layout_` before each of its names, and with its objective as layout_objective.
% Parts do not affect it; cfmodels places them afterwards, as families.mzn says.

% Each part's operations outside its own cell.
array[PART] of var int: outside = [
    card(route[p]) - if is_fixed(part_cell[p]) then visits_in(p, fix(part_cell[p]))
        else [visits_in(p, c) | c in CELL][part_cell[p]] endif
    | p in PART
];

% Implied, but it shows early that filling one cell would leave another short.
constraint sum(machines_in) = n_machines /\ sum(parts_in) = n_parts;

var int: travel_of_plan = layout_objective;

solve :: seq_search([
    int_search(machine_cell ++ layout_side, input_order, indomain_min),
    int_search(layout_position, smallest, indomain_min),
    int_search(layout_bay ++ outside ++ part_cell, input_order, indomain_min),
]) minimize travel_of_plan;

output ["bays \(layout_bay), sides \(layout_side), positions \(layout_position)\n"] ++
    ["travel = \(fix(layout_travel) * layout_travel_unit)\n"];
