% Objective: the paper's Z1 = SMM + SPP + SMP (eq. 1), three sums of means over the cells.

include "means.mzn";

% Coefficients from 0 to 1, times `scale` and rounded. Each mean is then rounded down.
int: scale;
array[PART, MACHINE] of int: part_machine_similarity;    % S, eq. 2
array[PART, PART] of int: part_similarity;               % S1, eq. 3
array[MACHINE, MACHINE] of int: machine_similarity;      % S2, eq. 4

array[CELL] of var int: smm = means_within(machine_similarity, machine_cell, machines_in);
array[CELL] of var int: spp = means_within(part_similarity, part_cell, parts_in);
array[CELL] of var int: smp = means_between(part_machine_similarity);

var int: z1 = sum(smm) + sum(spp) + sum(smp);

solve :: seq_search([
    largest_first(smm, machine_cell),
    largest_first(spp, part_cell),
]) maximize z1;

output ["Z1 = \(fix(z1) / scale)\n"];
