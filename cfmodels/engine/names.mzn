% Written by cfmodels: the numbers that names stand for. The names are in the data file.

array[int] of string: cfmodels_machines;
array[int] of string: cfmodels_origins;    % the row of the machines file that each is a copy of
array[int] of string: cfmodels_kinds;      % and its type
array[int] of string: cfmodels_types;
array[int] of string: cfmodels_parts;
array[int] of string: cfmodels_workers;
array[int] of string: cfmodels_bays;

function int: cfmodels_first(string: what, string: name, set of int: found) =
    assert(card(found) > 0, "there is no " ++ what ++ " \"" ++ name ++ "\"", min(found));

function set of int: cfmodels_all(string: name, array[int] of string: names) =
    {i | i in index_set(names) where names[i] = name};

function int: cfmodels_own(string: name, int: m) =
    assert(m <= n_machines, "\"" ++ name ++ "\" is shared, and so is in no cell", m);

function int: machine(string: name) =
    cfmodels_own(name, cfmodels_first("machine", name, cfmodels_all(name, cfmodels_machines)));

% All machines of one type, named by that type or by any of them.
function set of int: machines_like(string: name) = let {
    set of int: named = if card(cfmodels_all(name, cfmodels_kinds)) > 0
        then cfmodels_all(name, cfmodels_kinds)
        else cfmodels_all(name, cfmodels_origins) union cfmodels_all(name, cfmodels_machines) endif;
    set of int: like = cfmodels_all(cfmodels_kinds[cfmodels_first("type", name, named)], cfmodels_kinds);
} in like intersect cfmodels_own(name, min(like))..n_machines;

function int: type_named(string: name) =
    cfmodels_first("type", name, cfmodels_all(name, cfmodels_types));
function int: part(string: name) = cfmodels_first("part", name, cfmodels_all(name, cfmodels_parts));
function int: worker(string: name) =
    cfmodels_first("worker", name, cfmodels_all(name, cfmodels_workers));
function int: bay_named(string: name) =
    cfmodels_first("bay", name, cfmodels_all(name, cfmodels_bays));
