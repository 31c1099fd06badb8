function mpc = high
% A made-up 110 kV ring with a cheap plant at bus 1 and a dear one at bus 3. The line from 1 to 4 is congested.
mpc.version = '2';
mpc.baseMVA = 100;

%  bus type  Pd  Qd  Gs  Bs area Vm  Va  baseKV zone Vmax  Vmin
mpc.bus = [
    1   3     0   0   0   0   1   1   0   110    1   1.06  0.95
    2   1    12   3   0   0   1   1   0   110    1   1.06  0.95
    3   2     8   2   0   0   1   1   0   110    1   1.06  0.95
    4   1    25   6   0   0   1   1   0   110    1   1.06  0.95
];

%  bus  Pg  Qg  Qmax  Qmin  Vg    mBase status Pmax Pmin
mpc.gen = [
    1   35   0   30   -30   1.03  100    1     80   0
    3   15   0   15   -15   1.03  100    1     40   0
];

%  from to   r     x     b      rateA rateB rateC ratio angle status angmin angmax
mpc.branch = [
    1    2  0.03  0.10  0.010   60    0     0     0     0     1     -30    30
    2    3  0.04  0.12  0.012   60    0     0     0     0     1     -30    30
    3    4  0.03  0.10  0.010   60    0     0     0     0     1     -30    30
    1    4  0.03  0.10  0.010   20    0     0     0     0     1     -30    30
];

mpc.gencost = [
    2  0  0  3  0.1  30  0
    2  0  0  3  0.5  55  0
];
