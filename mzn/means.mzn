% The means that similarity.mzn adds up, one for each cell, each rounded down:
%     means_within     over the cell's pairs of machines, or its pairs of parts (SMM and SPP)
%     means_between    over its (part, machine) pairs (SMP)
% A mean over no pairs is 0. An "item" is a machine or a part: `cell` stands for machine_cell or
% part_cell, and `size` for machines_in or parts_in.

% ---- Means within: the entry, and its two forms ----------------------------------------------

% Both forms give the same numbers. Solvers prune a list of subsets far better than a sum of
% products, but n items have 2^n subsets.
function array[int] of var int: means_within(
    array[int, int] of int: similarity, array[int] of var int: cell, array[int] of var int: size
) = if few(cell) then listed_means(similarity, cell, size)
    else [mean(pair_total(similarity, cell, c), pair_count(size[c]), scale) | c in CELL] endif;

test few(array[int] of var int: cell) = length(cell) <= 12 /\ not is_fixed(cell);

% total div pairs, for a result of at most `most`. Two products suit solvers better than `div`.
function var int: mean(var int: total, var int: pairs, int: most) =
    if is_fixed(total) /\ is_fixed(pairs) then fix(total) div max(1, fix(pairs)) else let {
        var 0..most: result;
        var int: divisor = max(1, pairs);
        constraint result * divisor <= total /\ total < result * divisor + divisor;
    } in result endif;

% ---- The general form: a sum over pairs, divided by their number -----------------------------

% The items that may still go to cell c, and those that are known to be there. Telling them apart
% keeps the model small when cfmodels gives it all or most of a plan.
function set of int: candidates(array[int] of var int: cell, int: c) =
    {i | i in index_set(cell) where c in dom(cell[i])};

function set of int: settled(array[int] of var int: cell, int: c) =
    {i | i in index_set(cell) where dom(cell[i]) = {c}};

% The sum of the coefficients over the pairs in cell c.
function var int: pair_total(
    array[int, int] of int: similarity, array[int] of var int: cell, int: c
) = let {
    set of int: inside = settled(cell, c);
    set of int: open = candidates(cell, c) diff inside;
    var int: total =
        % Both are settled,
        sum(i in inside, j in inside intersect 1..i - 1)(similarity[i, j])
        % one is,
        + sum(i in open)(sum(j in inside)(similarity[i, j]) * (cell[i] = c))
        % or neither is.
        + sum(i, j in open where j < i /\ similarity[i, j] > 0)(
            similarity[i, j] * (cell[i] = c /\ cell[j] = c)
        );
} in total;

% size * (size - 1) / 2, looked up in a table.
function var int: pair_count(var int: size) =
    let { var int: pairs = [n * (n - 1) div 2 | n in 0..ub(size)][size + 1] } in pairs;

% ---- The listed form: each cell picks a subset, whose mean is known --------------------------

% The subsets of 1..n: those without n, and then the same ones with it.
function array[int] of set of int: subsets(int: n) =
    if n = 0 then [{}] else let { array[int] of set of int: without = subsets(n - 1) }
    in without ++ [group union {n} | group in without] endif;

% In the same order, each subset's sum over its pairs.
function array[int] of int: pair_sums(array[int, int] of int: similarity, int: n) =
    if n = 0 then [0] else let {
        array[int] of int: without = pair_sums(similarity, n - 1);
        array[int] of set of int: group = subsets(n - 1);
    } in without ++ [without[g] + sum(i in group[g])(similarity[i, n]) | g in index_set(group)]
    endif;

function array[int] of var int: listed_means(
    array[int, int] of int: similarity, array[int] of var int: cell, array[int] of var int: size
) = let {
    % Keep the subsets whose size is allowed, and leaves enough items for the other cells.
    set of int: allowed =
        dom_array(size) intersect 0..length(cell) - (max_cells - 1) * lb_array(size);
    array[int] of set of int: every = subsets(length(cell));
    array[int] of int: total = pair_sums(similarity, length(cell));
    array[int] of int: kept = [g | g in index_set(every) where card(every[g]) in allowed];

    % The list: each kept subset, its size and its mean.
    array[int] of set of int: group = [every[g] | g in kept];
    array[int] of int: members = [card(g) | g in group];
    array[int] of int: means =
        [total[kept[g]] div max(1, members[g] * (members[g] - 1) div 2) | g in index_set(kept)];

    % An item is in a cell exactly when the subset that the cell picks holds it.
    array[CELL] of var index_set(kept): pick;
    constraint forall(i in index_set(cell))(
        let { array[int] of bool: holds = [i in g | g in group] }
        in forall(c in CELL)((cell[i] = c) = holds[pick[c]])
    );
    constraint forall(c in CELL)(size[c] = members[pick[c]]);
} in [means[pick[c]] | c in CELL];

% ---- Means between parts and machines --------------------------------------------------------

% A coefficient is 0 unless the part visits the machine, so only routes are summed.
function array[int] of var int: means_between(array[int, int] of int: similarity) = let {
    int: most = max(similarity);
    array[CELL] of var int: means = [
        mean(
            sum(p in candidates(part_cell, c), m in route[p] where c in dom(machine_cell[m]))(
                similarity[p, m] * (part_cell[p] = c /\ machine_cell[m] = c)
            ),
            parts_in[c] * machines_in[c],
            most
        )
        | c in CELL
    ];
    constraint if few(machine_cell) /\ few(part_cell) then capped_by_size(similarity, means)
        else true endif;
} in means;

% Implied, and HiGHS needs it: a cell of n parts has no higher mean than any one machine has with
% its n best parts, and likewise for n machines.
predicate capped_by_size(array[int, int] of int: similarity, array[int] of var int: means) = let {
    array[int] of int: by_parts =
        [max(m in MACHINE)(best_mean(col(similarity, m), n)) | n in 0..n_parts];
    array[int] of int: by_machines =
        [max(p in PART)(best_mean(row(similarity, p), n)) | n in 0..n_machines];
} in forall(c in CELL)(
    means[c] <= by_parts[parts_in[c] + 1] /\ means[c] <= by_machines[machines_in[c] + 1]
);

% The mean of the n largest values.
function int: best_mean(array[int] of int: values, int: n) =
    if n = 0 then 0 else sum(reverse(sort(values))[1..n]) div n endif;

% ---- Search ----------------------------------------------------------------------------------

% In the listed form, choose the means first, the highest first. Then place what items are left.
function ann: largest_first(array[int] of var int: means, array[int] of var int: cell) =
    seq_search(
        [int_search(means, largest, indomain_max) | _ in 1..bool2int(few(cell))] ++
        [int_search(cell, first_fail, indomain_min)]
    );
