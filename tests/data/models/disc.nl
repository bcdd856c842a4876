g3 1 1 0	# the nearest point of a disc, with a defined variable
 2 2 1 0 0	# variables, constraints, objectives, ranges, equations
 1 1
 0 0
 2 2 2
 0 0 0 1
 0 0 0 0 0
 4 2
 0 0
 1 0 0 0 0
S0 1 priority
0 3
V2 1 0
0 2
o16
v0
C0
o54
3
o5
v2
n2
o76
v1
s0
C1
n0
O0 1
o35
o22
v1
l100
o64
2
n9
n-7
n4
v1
o43
n-1
d1
0 0.5
x2
0 1
1 1
r
1 25
3
b
0 -10 10
2 -6
k1
2
J0 2
0 0
1 0
J1 2
0 1
1 1
G0 2
0 3
1 0
