# Himmelblau's function, which has four minima of value 0.
var x1 := 1;
var x2 := 1;

minimize f: (x1^2 + x2 - 11)^2 + (x1 + x2^2 - 7)^2;
