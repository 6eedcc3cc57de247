% Maximises numerator / denominator, the sums over the parts of above(p, c) and below(p, c),
% two functions that the including file defines.
%
% With a target, ratio_score is positive exactly when a plan beats the target. cfmodels raises
% the target until no plan does (Dinkelbach's method), so nothing is rounded.
% With a target of 0/0, as `cfmodels compile` writes it, one run maximises the ratio itself,
% rounded down to a multiple of 1 / ratio_scale.

int: target_numerator;
int: target_denominator;
int: ratio_scale;

array[PART] of var int: part_above = [
    if is_fixed(part_cell[p]) then above(p, fix(part_cell[p]))
    else [above(p, c) | c in CELL][part_cell[p]] endif
    | p in PART
];
array[PART] of var int: part_below = [
    if is_fixed(part_cell[p]) then below(p, fix(part_cell[p]))
    else [below(p, c) | c in CELL][part_cell[p]] endif
    | p in PART
];
var int: numerator = sum(part_above);
var int: denominator = sum(part_below);

% Taken part by part, the best gain is known as soon as the machines are placed.
array[PART] of var int: part_gain = if target_denominator = 0 then part_above else [
    if is_fixed(part_cell[p]) then
        target_denominator * part_above[p] - target_numerator * part_below[p]
    else [
        target_denominator * above(p, c) - target_numerator * below(p, c) | c in CELL
    ][part_cell[p]] endif
    | p in PART
] endif;

var int: ratio_score =
    if target_denominator = 0 then (ratio_scale * numerator) div max(1, denominator)
    else sum(part_gain) endif;
