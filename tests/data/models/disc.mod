/* The problem of disc.nl, in as many forms as there are. */
param radius > 0;
param slope "of the objective" default 1, integer;
param four := -2^2 + 8 * (7 mod 2) * max(0, 1, -1) + (9 div 2 less 5) + round(0.26, 1) - 3d-1;
var x >= -10 <= 10;
var y >= -6, <= Infinity, := 1;
var u = 2 * x - x;
maximize gain: slope * x + (if y < 100 and not y = 50 or 0 then four * y else log(-1));
s.t. disc: radius**2 >= u^2 + y^2;
free: -Infinity <= x + y <= Infinity;
data;
param radius := 5;
param slope 3;
let x := y;
option solver batchopt; solve; display x, y;
end;
