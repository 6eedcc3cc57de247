% Relief: this file adds to workload.mzn, wherever that is used.
%
% A machine needs someone there while it runs, however little they have to do. So one that runs for
% longer than a worker's hours has several posts, and each of them takes another person.

constraint forall(
    first in POST, own = {p | p in POST where post_machine[p] = first} where card(own) > 1,
    w in WORKER
)(sum(p in own)(operator[p] = w) <= 1);
