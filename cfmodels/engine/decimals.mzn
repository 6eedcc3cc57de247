
% Written by cfmodels: decimals compare as they are typed. In floating point 1.1 + 2.2 is a hair
% over 3.3, so each side of a comparison of floats is nudged by a hair. Whole numbers stay.

function float: cfmodels_hair(float: x) = 1e-10 + 1e-13 * abs(x);
function float: cfmodels_hair(var float: x) = cfmodels_hair(if is_fixed(x) then fix(x) else 0.0 endif);

function float: cfmodels_nudged(int: way, float: x) = x + way * cfmodels_hair(x);
function var float: cfmodels_nudged(int: way, var float: x) = x + way * cfmodels_hair(x);
function int: cfmodels_nudged(int: way, int: x) = x;
function var int: cfmodels_nudged(int: way, var int: x) = x;
function any $T: cfmodels_nudged(int: way, any $T: x) = x;
function array[$X] of any $T: cfmodels_nudged(int: way, array[$X] of any $T: x) = x;

% Whether a = b or, unless `so`, a != b.
test cfmodels_equal(bool: so, float: a, float: b) =
    (abs(a - b) <= cfmodels_hair(a) + cfmodels_hair(b)) = so;
predicate cfmodels_equal(bool: so, var float: a, var float: b) = let {
    float: hair = cfmodels_hair(a) + cfmodels_hair(b);
} in if so then a <= b + hair /\ b <= a + hair else a > b + hair \/ b > a + hair endif;
test cfmodels_equal(bool: so, int: a, int: b) = (a = b) = so;
predicate cfmodels_equal(bool: so, var int: a, var int: b) = if so then a = b else a != b endif;
predicate cfmodels_equal(bool: so, var opt float: a, var opt float: b) =
    if so then a = b else a != b endif;
predicate cfmodels_equal(bool: so, array[$X] of var float: a, array[$X] of var float: b) =
    if so then a = b else a != b endif;

% MiniZinc cannot bound a quotient whose divisor may be 0, as that of a mean over a cell may.
function float: cfmodels_divisor(float: x) = x;
function int: cfmodels_divisor(int: x) = x;
function var int: cfmodels_divisor(var int: x) =
    if has_bounds(x) /\ lb(x) = 0 then let { constraint x > 0 } in max(x, 1) else x endif;
function var float: cfmodels_divisor(var float: x) =
    if has_bounds(x) /\ lb(x) = 0.0 then let { constraint x >= 1e-6 } in max(x, 1e-6) else x endif;
function any $T: cfmodels_divisor(any $T: x) = x;
