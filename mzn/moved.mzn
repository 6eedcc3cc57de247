% Few machines change place. This file adds to layout.mzn, under --objective travel with
% --max-moved, --budget or a `fixed` machine.
%
% A machine stays if it has the bay, side and start that it, or a copy of it, has today.
% What is bought is fixed for each run of the model, and is not counted as moved.
%
% Add constraints at the end of this file, for example
%     constraint moved[machine("Press")] -> moved[machine("Robot")];
%     constraint sum(m in machines_like("Mill"))(moved[m]) <= 1;        % one crane job at most

include "layout.mzn";

% ---- Parameters ---------------------------------------------------------------------------

% Today's places. A start is in the whole numbers of `length`.
array[int] of int: place_bay;
array[int] of int: place_side;
array[int] of int: place_start;
array[MACHINE] of set of int: places_of;    % its own and its copies'; none if it is bought

set of MACHINE: fixed;
int: max_moved;

% Whole numbers: the plain figure is these times money_unit.
array[MACHINE] of int: moving_cost;
int: moving_budget;    % --budget, less the price of what is bought
float: money_unit;

% ---- Variables ----------------------------------------------------------------------------

array[MACHINE] of var bool: stays = [
    exists(p in places_of[m])(
        bay[m] = place_bay[p] /\ side[m] = place_side[p] /\ near_end[m] = place_start[p]
    )
    | m in MACHINE
];
array[MACHINE] of var bool: moved = [card(places_of[m]) > 0 /\ not stays[m] | m in MACHINE];
var int: n_moved = sum(moved);

% ---- Constraints --------------------------------------------------------------------------

% A machine stands where it does today, first at the aisle, or directly after another.
constraint forall(m in MACHINE)(
    stays[m] \/ near_end[m] = 0 \/ exists(k in mates[m])(nearer(k, m) /\ far_end[k] = near_end[m])
);

constraint forall(m in fixed)(stays[m]);
constraint n_moved <= max_moved;
constraint sum(m in MACHINE)(moving_cost[m] * moved[m]) <= moving_budget;

% ---- Output -------------------------------------------------------------------------------

output ["moved: machines \([m | m in MACHINE where fix(moved[m])])\n"];

% ---- Your constraints ---------------------------------------------------------------------
