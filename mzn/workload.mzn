% Hours, a limit on workers, and training. This file adds to workers.mzn where workers have hours,
% under --max-workers or --train, or once you have edited it.
%
% A machine that runs for longer than a worker's hours has several equal posts. workers.mzn is then
% given each post as a MACHINE: first one for every machine, under that machine's number, and then
% the others. With --train, its `able` includes those who could be taught.
%
% Add constraints at the end of this file, for example
%     constraint hours_worked[worker("Ann")] <= floor(300 / hour_unit);        % part-time
%     constraint forall(p in posts_of(machine("Laser")))(operator[p] in skilled[p]);    % no training
%     constraint forall(p in posts_of(machine("Saw")))(operator[p] != worker("Bob"));

% ---- Parameters ---------------------------------------------------------------------------

set of int: POST = MACHINE;

array[POST] of int: post_machine;
array[POST] of set of WORKER: skilled;      % with no training
array[WORKER, POST] of int: skill_level;    % rounded down; 0 for none

% Whole numbers: the plain figure is these times hour_unit.
array[POST] of int: post_hours;
int: worker_hours;
float: hour_unit;

int: max_workers;
int: max_trainings;

function set of POST: posts_of(int: m) = {p | p in POST where post_machine[p] = m};

% ---- Variables ----------------------------------------------------------------------------

array[WORKER] of var int: hours_worked =
    [sum(p in POST where w in able[p])(post_hours[p] * (operator[p] = w)) | w in WORKER];

% No worker has two posts of one machine (relief.mzn), so each of these is a new skill.
% cfmodels first makes them fewest, and then lets workers.mzn find its best with so many.
var int: trainings = sum(p in POST, w in able[p] diff skilled[p])(operator[p] = w);

% ---- Constraints --------------------------------------------------------------------------

constraint forall(w in WORKER)(hours_worked[w] <= worker_hours * cells_served[w]);
constraint workers_used <= max_workers;
constraint trainings <= max_trainings;

% ---- Output -------------------------------------------------------------------------------

output ["the machine of each post: \(post_machine), trainings = \(trainings)\n"];

% ---- Your constraints ---------------------------------------------------------------------
