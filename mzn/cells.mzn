% Model 1: put every machine and every part in one cell.
% Equation numbers are those of Fan, Cao, Zhang and Jiang (2015).
%
% A constraint added at the end of this file holds under every objective, for example
%     constraint machine_cell[machine("Saw")] != machine_cell[machine("Lathe")];
% `array[MACHINE] of int: kw;` takes that column of the machines file, and `int: cap;` a --set.
% Shared machines, and parts that visit nothing else, are not in this model and have no number.

% ---- Parameters ---------------------------------------------------------------------------

int: n_machines;
int: n_parts;
int: min_cells;       % C; the two differ when the number of cells is to be chosen
int: max_cells;
int: min_machines;    % L
int: max_machines;    % U
int: min_parts;       % G

set of int: MACHINE = 1..n_machines;
set of int: PART = 1..n_parts;
set of int: CELL = 1..max_cells;

array[PART] of set of MACHINE: route;      % the machines that each part visits
array[PART] of int: volume;                % quantities as whole numbers; 1 when there are none
float: volume_unit;                        % a part's quantity is volume[p] * volume_unit
array[int] of set of MACHINE: together;    % groups that must share a cell
array[int] of set of MACHINE: apart;       % groups in which no two may share a cell

bool: cells_interchangeable;    % false once you edit the models: an edit may name a cell

% ---- Variables ----------------------------------------------------------------------------

% Each machine and each part is in exactly one cell (eq. 5-10).
array[MACHINE] of var CELL: machine_cell;
array[PART] of var CELL: part_cell;

% Cells 1..n_cells are in use.
var min_cells..max_cells: n_cells;

% A cell in use has L to U machines and at least G parts (eq. 5-10).
set of int: UNUSED = if min_cells < max_cells then {0} else {} endif;
set of int: MACHINE_COUNT = (min_machines..max_machines) union UNUSED;
set of int: PART_COUNT = (min_parts..n_parts) union UNUSED;

array[CELL] of var MACHINE_COUNT: machines_in =
    [sum(m in MACHINE)(machine_cell[m] = c) | c in CELL];
array[CELL] of var PART_COUNT: parts_in =
    [sum(p in PART)(part_cell[p] = c) | c in CELL];

% How many of the machines that part p visits are in cell c. (MiniZinc 2.6 needs the `let`.)
function var int: visits_in(PART: p, CELL: c) =
    let { var int: visits = sum(m in route[p])(machine_cell[m] = c) } in visits;

% ---- Constraints --------------------------------------------------------------------------

% Exactly the cells in use have machines and, unless G is 0, parts.
constraint forall(c in CELL)((machines_in[c] > 0) = (c <= n_cells));
constraint forall(c in CELL)(
    if min_parts > 0 then (parts_in[c] > 0) = (c <= n_cells)
    else parts_in[c] > 0 -> c <= n_cells endif
);

% The shop's rules.
constraint forall(group in together, m in group)(machine_cell[m] = machine_cell[min(group)]);
constraint forall(group in apart, m, k in group where m < k)(machine_cell[m] != machine_cell[k]);

% Not part of the problem: number the cells in the order of their first machines.
constraint symmetry_breaking_constraint(
    if cells_interchangeable then
        forall(m in MACHINE, c in 2..max_cells)(
            machine_cell[m] = c -> exists(k in 1..m - 1)(machine_cell[k] = c - 1)
        )
    else true endif
);

% ---- Objective and search -----------------------------------------------------------------

% cfmodels writes this file for each run. It includes the file that --objective names:
% similarity.mzn, efficacy.mzn, exceptions.mzn, moves.mzn, travel.mzn, lead-time.mzn or your own.
include "objective.mzn";

% ---- Output -------------------------------------------------------------------------------

output [
    "cell \(c): machines \([m | m in MACHINE where fix(machine_cell[m]) = c])" ++
    ", parts \([p | p in PART where fix(part_cell[p]) = c])\n"
    | c in 1..fix(n_cells)
];

% ---- Your constraints ---------------------------------------------------------------------
