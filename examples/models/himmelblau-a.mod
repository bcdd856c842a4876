# Himmelblau's function along a parabola: two minima, with a maximum between them.
var x1 <= 3 := -5;
var x2 >= -2 := 3;

minimize f: (x1^2 + x2 - 11)^2 + (x1 + x2^2 - 7)^2;
subject to parabola: (x1 + 2)^2 = x2;
