% For similarity.mzn: the mean of a coefficient over each cell, rounded down.
% A mean over no pairs is 0. `cell` stands for machine_cell or part_cell.

function var int: mean(var int: total, var int: pairs, int: most) =
    if is_fixed(total) /\ is_fixed(pairs) then fix(total) div max(1, fix(pairs)) else let {
        var 0..most: result;
        var int: divisor = max(1, pairs);
        constraint result * divisor <= total /\ total < result * divisor + divisor;
    } in result endif;

% What may still go to cell c. Leaving out the rest keeps a partly given plan cheap.
function set of int: candidates(array[int] of var int: cell, int: c) =
    {i | i in index_set(cell) where c in dom(cell[i])};

function set of int: settled(array[int] of var int: cell, int: c) =
    {i | i in index_set(cell) where dom(cell[i]) = {c}};

% Few enough to list every subset, which solvers prune far better than a sum of products.
test few(array[int] of var int: cell) = length(cell) <= 12 /\ not is_fixed(cell);

% ---- Over the unordered pairs of machines, or of parts --------------------------------------

function array[int] of var int: means_within(
    array[int, int] of int: similarity, array[int] of var int: cell, array[int] of var int: size
) = if few(cell) then listed_means(similarity, cell, size) else [
    let {
        set of int: inside = settled(cell, c);
        set of int: open = candidates(cell, c) diff inside;
    } in mean(
        sum(i in inside, j in inside intersect 1..i - 1)(similarity[i, j])
        + sum(i in open)(sum(j in inside)(similarity[i, j]) * (cell[i] = c))
        + sum(i, j in open where j < i /\ similarity[i, j] > 0)(
            similarity[i, j] * (cell[i] = c /\ cell[j] = c)
        ),
        [n * (n - 1) div 2 | n in 0..ub(size[c])][size[c] + 1],
        scale
    )
    | c in CELL
] endif;

% The subsets of 1..n and, in the same order, their sums over pairs.
function array[int] of set of int: subsets(int: n) =
    if n = 0 then [{}] else let { array[int] of set of int: without = subsets(n - 1) }
    in without ++ [group union {n} | group in without] endif;

function array[int] of int: pair_sums(array[int, int] of int: similarity, int: n) =
    if n = 0 then [0] else let {
        array[int] of int: without = pair_sums(similarity, n - 1);
        array[int] of set of int: group = subsets(n - 1);
    } in without ++ [without[g] + sum(i in group[g])(similarity[i, n]) | g in index_set(group)]
    endif;

% Each cell picks one of the subsets that have an allowed size.
function array[int] of var int: listed_means(
    array[int, int] of int: similarity, array[int] of var int: cell, array[int] of var int: size
) = let {
    set of int: allowed =
        dom_array(size) intersect 0..length(cell) - (max_cells - 1) * lb_array(size);
    array[int] of set of int: every = subsets(length(cell));
    array[int] of int: total = pair_sums(similarity, length(cell));
    array[int] of int: kept = [g | g in index_set(every) where card(every[g]) in allowed];
    array[int] of set of int: group = [every[g] | g in kept];
    array[int] of int: members = [card(g) | g in group];
    array[int] of int: means =
        [total[kept[g]] div max(1, members[g] * (members[g] - 1) div 2) | g in index_set(kept)];
    array[CELL] of var index_set(kept): pick;
    constraint forall(i in index_set(cell))(
        let { array[int] of bool: holds = [i in g | g in group] }
        in forall(c in CELL)((cell[i] = c) = holds[pick[c]])
    );
    constraint forall(c in CELL)(size[c] = members[pick[c]]);
} in [means[pick[c]] | c in CELL];

% ---- Over all (part, machine) pairs ---------------------------------------------------------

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
    % Implied, and HiGHS needs it: no mean beats the best that one machine, or one part, offers.
    constraint if few(machine_cell) /\ few(part_cell) then let {
        array[int] of int: by_parts =
            [max(m in MACHINE)(best_mean(col(similarity, m), n)) | n in 0..n_parts];
        array[int] of int: by_machines =
            [max(p in PART)(best_mean(row(similarity, p), n)) | n in 0..n_machines];
    } in forall(c in CELL)(
        means[c] <= by_parts[parts_in[c] + 1] /\ means[c] <= by_machines[machines_in[c] + 1]
    ) else true endif;
} in means;

function int: best_mean(array[int] of int: values, int: n) =
    if n = 0 then 0 else sum(reverse(sort(values))[1..n]) div n endif;

% ---- Search ---------------------------------------------------------------------------------

function ann: largest_first(array[int] of var int: means, array[int] of var int: cell) =
    seq_search(
        [int_search(means, largest, indomain_max) | _ in 1..bool2int(few(cell))] ++
        [int_search(cell, first_fail, indomain_min)]
    );
