% Objective: as exceptions.mzn, when machines of one type share its work. An exception is then a
% task outside its part's cell. Constraints that you add to exceptions.mzn hold here too.

include "copies.mzn";

var int: exceptions = sum(p in PART)(volume[p] * outside[p]);

solve :: seq_search([
    int_search(machine_cell, input_order, indomain_min),
    int_search(
        [
            x | p in PART,
            x in [outside[p], part_cell[p]] ++ [work_cell[i] | i in part_tasks[p]]
        ],
        input_order, indomain_min
    ),
    int_search(work_cell, input_order, indomain_min),
]) minimize exceptions;

output ["exceptions = \(sum(outside)), weighted \(exceptions)\n"];
