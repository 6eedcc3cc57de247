% Few machines change cell. This file adds to cells.mzn, under --objective moves or lead-time with
% --max-moved, --budget or a `fixed` machine.
%
% Each new cell may carry on one of today's. A machine is relocated unless it is in the cell that
% carries on its own. Copies of one machine are alike, so they are counted as a group.
% What is bought is fixed for each run of the model, and is in no group.
%
% Add constraints at the end of this file, for example
%     constraint exists(c in 1..max_cells)(was[c] = 2);         % today's cell 2 is kept
%     constraint relocated[group_of(machine("Saw"))] <= 1;

% ---- Parameters ---------------------------------------------------------------------------

int: n_old_cells;
int: n_groups;

set of int: GROUP = 1..n_groups;
int: NEW_CELL = n_old_cells + 1;

array[GROUP] of set of MACHINE: group_machines;
array[1..NEW_CELL, GROUP] of int: today_count;    % how many of them each of today's cells has

set of GROUP: fixed;
int: max_moved;

% Whole numbers: the plain figure is these times money_unit.
array[GROUP] of int: moving_cost;    % for each machine of the group
int: moving_budget;                  % --budget, less the price of what is bought
float: money_unit;

function GROUP: group_of(MACHINE: m) = min(g in GROUP where m in group_machines[g])(g);

% ---- Variables ----------------------------------------------------------------------------

% Which of today's cells each cell carries on.
array[CELL] of var 1..NEW_CELL: was;

% Of each group, those that a cell has beyond what it had.
array[GROUP] of var 0..n_machines: relocated = [
    if card(group_machines[g]) = 1 then
        1 - today_count[was[machine_cell[min(group_machines[g])]], g]
    else
        sum(c in CELL)(
            max(0, sum(m in group_machines[g])(machine_cell[m] = c) - today_count[was[c], g])
        )
    endif
    | g in GROUP
];
var int: n_moved = sum(relocated);

% ---- Constraints --------------------------------------------------------------------------

constraint forall(c, d in CELL where c < d)(was[c] = NEW_CELL \/ was[c] != was[d]);
constraint forall(c in CELL)(c > n_cells -> was[c] = NEW_CELL);

constraint forall(g in fixed)(relocated[g] = 0);
constraint n_moved <= max_moved;
constraint sum(g in GROUP)(moving_cost[g] * relocated[g]) <= moving_budget;

% ---- Output -------------------------------------------------------------------------------

output ["relocated: \(n_moved); the cells were \(was)\n"];

% ---- Your constraints ---------------------------------------------------------------------
