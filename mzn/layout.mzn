% Model 3: with the cells fixed, give every machine its place on the floor.
%
% Each cell takes one bay, whose mouth is on an aisle. Its machines stand from that aisle outward:
% in one line or, in a U, on either side of the bay's own aisle. A bay may stay empty.
%
% Add constraints at the end of this file, for example
%     constraint position[machine("Saw")] = 1;                       % at the aisle
%     constraint not side_by_side(machine("Saw"), machine("Lathe"));
%     constraint bay[machine("Laser")] = bay_named("North");
% They hold under --objective travel too, which joins this file to cells.mzn.
% Shared machines are numbered after the others, and their area is the last cell.

% ---- Parameters ---------------------------------------------------------------------------

int: n_machines;
int: max_cells;
int: n_bays;     % numbered as in the floor file
int: n_sides;    % 1 for lines, 2 for Us
bool: gaps;      % whether a row may have gaps, as it may when few machines are to move

set of int: MACHINE = 1..n_machines;
set of int: CELL = 1..max_cells;
set of int: BAY = 1..n_bays;
set of int: SIDE = 1..n_sides;

array[MACHINE] of var CELL: machine_cell;    % fixed by the data file

% Whole numbers. The plain figures are these times length_unit, flow_unit and travel_unit.
array[MACHINE] of int: length;           % along its bay; always even
array[BAY] of int: bay_length;           % how far a bay may reach from the aisle
array[BAY, BAY] of int: bay_distance;    % from mouth to mouth
int: pitch;                              % from one bay to the next, if there is no floor file
array[MACHINE, MACHINE] of int: flow;    % from m to k
float: length_unit;
float: flow_unit;
float: travel_unit = length_unit * flow_unit;

% The other machines that are, or may be, in a machine's cell.
array[MACHINE] of set of MACHINE: mates = [
    {k | k in MACHINE where k != m /\ card(dom(machine_cell[m]) intersect dom(machine_cell[k])) > 0}
    | m in MACHINE
];

% ---- Variables ----------------------------------------------------------------------------

array[MACHINE] of var BAY: bay;
array[MACHINE] of var SIDE: side;
array[MACHINE] of var 1..n_machines: position;    % 1 is at the aisle

% From the aisle to a machine's far end, to where it begins, and to its centre.
array[MACHINE] of var 1..max(bay_length ++ length): far_end;
array[MACHINE] of var int: near_end = [far_end[m] - length[m] | m in MACHINE];
array[MACHINE] of var int: x = [far_end[m] - length[m] div 2 | m in MACHINE];

predicate same_row(MACHINE: m, MACHINE: k) =
    machine_cell[m] = machine_cell[k] /\ side[m] = side[k];
predicate nearer(MACHINE: m, MACHINE: k) = same_row(m, k) /\ position[m] < position[k];
predicate side_by_side(MACHINE: m, MACHINE: k) =
    same_row(m, k) /\ abs(position[m] - position[k]) = 1;

% ---- Constraints --------------------------------------------------------------------------

% Each cell has one bay to itself.
constraint forall(m, k in MACHINE where k < m)(
    (machine_cell[m] = machine_cell[k]) = (bay[m] = bay[k])
);

% The positions of a row count from 1, with none twice and none left out.
constraint forall(m in MACHINE, k in mates[m] where k < m)(
    same_row(m, k) -> position[m] != position[k]
);
constraint forall(m in MACHINE)(position[m] = 1 + sum(k in mates[m])(nearer(k, m)));

% Machines stand side by side or, with gaps, at least clear of each other.
constraint forall(m in MACHINE)(let {
    var int: before = sum(k in mates[m])(length[k] * nearer(k, m));
} in if gaps then
    near_end[m] >= before /\ forall(k in mates[m])(nearer(k, m) -> far_end[k] <= near_end[m])
else
    near_end[m] = before
endif);

% Each of them is inside its bay.
constraint forall(m in MACHINE)(far_end[m] <= bay_length[bay[m]]);

% ---- Objective and search -----------------------------------------------------------------

% A move to another bay goes out to the aisle, along it, and in again.
function var int: distance(MACHINE: m, MACHINE: k) = let {
    var bool: together = machine_cell[m] = machine_cell[k];
    var int: way = if together then abs(x[m] - x[k])
        else x[m] + bay_distance[bay[m], bay[k]] + x[k] endif;
} in way;

var int: travel = sum(m, k in MACHINE where k < m /\ flow[m, k] + flow[k, m] > 0)(
    (flow[m, k] + flow[k, m]) * distance(m, k)
);

solve :: seq_search([
    int_search(side, input_order, indomain_min),
    int_search(position, smallest, indomain_min),
    int_search(bay, input_order, indomain_min),
]) minimize travel;

% ---- Output -------------------------------------------------------------------------------

output ["machine \(m): bay \(bay[m]), side \(side[m]), position \(position[m])\n" | m in MACHINE] ++
    ["travel = \(fix(travel) * travel_unit)\n"];

% ---- Your constraints ---------------------------------------------------------------------
