# Himmelblau's function between a parabola and a line: four minima.
var x1 := 1;
var x2 := 3;

minimize f: (x1^2 + x2 - 11)^2 + (x1 + x2^2 - 7)^2;
subject to parabola: (x1 + 2)^2 >= x2;
subject to line: 10 * x2 >= 4 * x1;
