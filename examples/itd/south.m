function mpc = south
% A made-up 110 kV area with dear plants and solar power.
mpc.version = '2';
mpc.baseMVA = 100;

%  bus type  Pd  Qd  Gs  Bs area Vm  Va  baseKV zone Vmax  Vmin
mpc.bus = [
    1   3     6   2   0   0   1   1   0   110    1   1.06  0.95
    2   1    28   8   0   0   1   1   0   110    1   1.06  0.95
    3   2    12   3   0   0   1   1   0   110    1   1.06  0.95
    4   1    24   7   0   0   1   1   0   110    1   1.06  0.95
];

%  bus  Pg  Qg  Qmax  Qmin  Vg    mBase status Pmax Pmin
mpc.gen = [
    1   40   0   40   -30   1.03  100    1     70   0
    3   20   0   30   -20   1.03  100    1     60   0
];

%  from to   r     x     b      rateA rateB rateC ratio angle status angmin angmax
mpc.branch = [
    1    2  0.02  0.08  0.010   60    0     0     0     0     1     -30    30
    2    3  0.03  0.10  0.012   60    0     0     0     0     1     -30    30
    3    4  0.02  0.08  0.010   60    0     0     0     0     1     -30    30
    1    4  0.03  0.10  0.012   60    0     0     0     0     1     -30    30
];

mpc.gencost = [
    2  0  0  3  0.35  35  0
    2  0  0  3  0.50  48  0
];
