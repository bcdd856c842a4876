# The zero under the power stays defined, as its exponent is a constant.
var a := 1;
var b := 2;
minimize misfit: (a - 2)^2 + (b - 1.5)^2 + (0.0 / b)^2;
