% Objective: as travel.mzn, when machines of one type share its work. Constraints that you add to
% travel.mzn hold here too, and the layout is joined in the same way.
%
% A station is the machines of one type in one cell. What comes to a station, or leaves it, is
% spread over its machines in proportion to their hours.

include "copies.mzn";

% ---- Parameters ---------------------------------------------------------------------------

% The moves between tasks, grouped by the pair of types that they go between.
array[int] of TASK: link_from;
array[int] of TASK: link_to;
array[int] of int: link_volume;
array[int] of set of int: links_of;    % by pair
array[int] of MACHINE_TYPE: pair_from;
array[int] of MACHINE_TYPE: pair_to;

array[ANY_MACHINE] of int: machine_weight;    % its hours, or 0 if it has no limit
int: whole_share;                             % the share of a machine that is alone at its station
int: flow_divisor;                            % from volume times two shares to the layout's flow

% ---- Flows --------------------------------------------------------------------------------

% Each machine's share of its station. Beside one with no limit on its hours, others have none.
array[ANY_MACHINE] of var 0..whole_share: share;

constraint forall(t in MACHINE_TYPE, m in machines_of[t])(let {
    var int: weight = sum(k in machines_of[t])(machine_weight[k] * (workplace[k] = workplace[m]));
    var int: unlimited =
        sum(k in machines_of[t])((machine_weight[k] = 0) * (workplace[k] = workplace[m]));
} in share[m] = if machine_weight[m] = 0 then whole_share div unlimited
    else (unlimited = 0) * (whole_share * machine_weight[m] div weight) endif);

% What goes from one workplace to another, between the types of a pair.
function var int: volume_between(int: pair, var int: a, var int: b) = let {
    var int: total = sum(l in links_of[pair])(
        link_volume[l] * (work_cell[link_from[l]] = a /\ work_cell[link_to[l]] = b)
    );
} in total;

% The part of that which goes from machine m to machine k.
function var int: flow_between(int: pair, ANY_MACHINE: m, ANY_MACHINE: k) =
    volume_between(pair, workplace[m], workplace[k]) * share[m] * share[k] div flow_divisor;

% ---- Objective and search -----------------------------------------------------------------

var int: travel_of_plan = sum(
    pair in index_set(links_of),
    m in machines_of[pair_from[pair]], k in machines_of[pair_to[pair]] where m != k
)(flow_between(pair, m, k) * layout_distance(min(m, k), max(m, k)));

solve :: seq_search([
    int_search(machine_cell ++ work_cell ++ layout_side, input_order, indomain_min),
    int_search(layout_position, smallest, indomain_min),
    int_search(layout_bay ++ outside ++ part_cell, input_order, indomain_min),
]) minimize travel_of_plan;

output ["bays \(layout_bay), sides \(layout_side), positions \(layout_position)\n"] ++
    ["travel = \(fix(travel_of_plan) * layout_travel_unit)\n"];
