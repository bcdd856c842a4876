# A chemical equilibrium, problem 111 of Hock and Schittkowski. The least free energy is
# -47.7610908594. The variables are the logarithms of the amounts of ten compounds.
var x1 >= -100, <= 100, := -2.3;  var e1 = exp(x1);
var x2 >= -100, <= 100, := -2.3;  var e2 = exp(x2);
var x3 >= -100, <= 100, := -2.3;  var e3 = exp(x3);
var x4 >= -100, <= 100, := -2.3;  var e4 = exp(x4);
var x5 >= -100, <= 100, := -2.3;  var e5 = exp(x5);
var x6 >= -100, <= 100, := -2.3;  var e6 = exp(x6);
var x7 >= -100, <= 100, := -2.3;  var e7 = exp(x7);
var x8 >= -100, <= 100, := -2.3;  var e8 = exp(x8);
var x9 >= -100, <= 100, := -2.3;  var e9 = exp(x9);
var x10 >= -100, <= 100, := -2.3;  var e10 = exp(x10);
var scale = log(e1 + e2 + e3 + e4 + e5 + e6 + e7 + e8 + e9 + e10);

minimize energy:
    e1 * (x1 - scale - 6.089)
  + e2 * (x2 - scale - 17.164)
  + e3 * (x3 - scale - 34.054)
  + e4 * (x4 - scale - 5.914)
  + e5 * (x5 - scale - 24.721)
  + e6 * (x6 - scale - 14.986)
  + e7 * (x7 - scale - 24.1)
  + e8 * (x8 - scale - 10.708)
  + e9 * (x9 - scale - 26.662)
  + e10 * (x10 - scale - 22.179);

subject to hydrogen: e1 + 2 * e2 + 2 * e3 + e6 + e10 = 2;
subject to nitrogen: e4 + 2 * e5 + e6 + e7 = 1;
subject to oxygen: e3 + e7 + e8 + 2 * e9 + e10 = 1;
