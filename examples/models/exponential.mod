# Exercise 18.3 of Nocedal and Wright, Numerical Optimization. The minimum is 0.0539498478.
var x1 := -1.8;
var x2 := 1.7;
var x3 := 1.9;
var x4 := -0.8;
var x5 := -0.8;

minimize f: exp(x1 * x2 * x3 * x4 * x5) - (x1^3 + x2^3 + 1)^2 / 2;
subject to sphere: x1^2 + x2^2 + x3^2 + x4^2 + x5^2 = 10;
subject to products: x2 * x3 = 5 * x4 * x5;
subject to cubes: x1^3 + x2^3 = -1;
