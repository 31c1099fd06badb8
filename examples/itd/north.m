function mpc = north
% A made-up 110 kV area with cheap plants and wind.
mpc.version = '2';
mpc.baseMVA = 100;

%  bus type  Pd  Qd  Gs  Bs area Vm  Va  baseKV zone Vmax  Vmin
mpc.bus = [
    1   3     0   0   0   0   1   1   0   110    1   1.06  0.95
    2   1    18   5   0   0   1   1   0   110    1   1.06  0.95
    3   2    10   3   0   0   1   1   0   110    1   1.06  0.95
    4   1    14   4   0   0   1   1   0   110    1   1.06  0.95
    5   1     8   2   0   0   1   1   0   110    1   1.06  0.95
];

%  bus  Pg  Qg  Qmax  Qmin  Vg    mBase status Pmax Pmin
mpc.gen = [
    1   40   0   40   -30   1.03  100    1     90   5
    3   15   0   25   -20   1.03  100    1     50   0
];

%  from to   r     x     b      rateA rateB rateC ratio angle status angmin angmax
mpc.branch = [
    1    2  0.02  0.07  0.010   70    0     0     0     0     1     -30    30
    2    3  0.03  0.10  0.012   50    0     0     0     0     1     -30    30
    3    4  0.03  0.09  0.010   50    0     0     0     0     1     -30    30
    4    5  0.02  0.08  0.010   50    0     0     0     0     1     -30    30
    1    5  0.03  0.10  0.012   50    0     0     0     0     1     -30    30
];

mpc.gencost = [
    2  0  0  3  0.15  20  0
    2  0  0  3  0.30  32  0
];
