% Staffing for lead time: under --staff-for lead-time, this file adds to workers.mzn and
% workload.mzn, and its objective takes the place of Z2.
%
% A lot that finds its worker at another post waits for the rest of that visit. So two posts have
% a cost if one worker has both: what that alone adds to the mean lead time.
% Of staffings that wait equally, cfmodels takes the fewest trainings, then the fewest workers,
% and then the highest levels.
%
% Add constraints at the end of this file, for example
%     constraint forall(w in WORKER)(busy[w] <= 700);    % nobody is over 70% busy

% ---- Parameters ---------------------------------------------------------------------------

% The pairs of posts that share a cell. Their costs are whole numbers: hours are these times
% waiting_unit.
int: n_pairs;
set of int: PAIR = 1..n_pairs;
array[PAIR] of POST: one_post;
array[PAIR] of POST: other_post;
array[PAIR] of int: pair_cost;
float: waiting_unit;

% Pairs miss how steeply a queue grows when a worker has hardly a free minute. So each thousandth
% of the period above `stretched` has a cost of its own.
array[POST] of int: post_busy;    % thousandths of the period
int: stretched;
int: overwork_cost;

% ---- Variables ----------------------------------------------------------------------------

array[PAIR] of var bool: one_worker = [
    exists(w in able[p] intersect able[q])(operator[p] = w /\ operator[q] = w)
    | k in PAIR, p = one_post[k], q = other_post[k]
];

array[WORKER] of var int: busy =
    [sum(p in POST where w in able[p])(post_busy[p] * (operator[p] = w)) | w in WORKER];
var int: overwork = sum(w in WORKER)(max(0, busy[w] - stretched));

var int: levels = sum(p in POST, w in skilled[p])(skill_level[w, p] * (operator[p] = w));

% ---- Objective and search -----------------------------------------------------------------

var int: waiting = sum(k in PAIR)(pair_cost[k] * one_worker[k]) + overwork_cost * overwork;

solve :: int_search(operator, first_fail, indomain_min) minimize waiting;

% ---- Output -------------------------------------------------------------------------------

output ["waiting = \(fix(waiting) * waiting_unit) hours\n"];

% ---- Your constraints ---------------------------------------------------------------------
