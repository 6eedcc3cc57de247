% Not an objective: finds a plan that cells.mzn allows and that stays close to a given grouping,
% under any numbering of the cells. cfmodels uses it when an edited model rejects a proposal.

array[int] of int: item;     % machines, and after n_machines the parts, in order of priority
array[int] of int: group;    % the group of each of them
bool: follows_search;        % false for a MIP solver, which has to optimise instead

array[int] of var int: item_cell = machine_cell ++ part_cell;
array[CELL] of var CELL: group_cell;
array[index_set(item)] of var 0..1: displaced;

constraint forall(g, h in CELL where g < h)(group_cell[g] != group_cell[h]);
constraint forall(i in index_set(item))(
    (displaced[i] = 1) = (item_cell[item[i]] != group_cell[group[i]])
);

% Implied, but it shows early that filling one cell would leave another short.
constraint sum(machines_in) = n_machines /\ sum(parts_in) = n_parts;

% Each item in turn stays with its group if it can, so the first solution is already close.
% Items that an edit ties to certain cells go first, so that their groups get those numbers.
solve :: seq_search([
    int_search(
        [
            x | tied in [true, false],
            i in index_set(item) where tied = (dom(item_cell[item[i]]) != CELL),
            x in [displaced[i], group_cell[group[i]]]
        ],
        input_order, indomain_min
    ),
    int_search(item_cell ++ group_cell, first_fail, indomain_min),
]) minimize if follows_search then 0 else sum(displaced) + length(item) * displaced[1] endif;
