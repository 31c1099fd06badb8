function mpc = two_sources
% A made-up 20 kV line that is fed from both ends, buses 1 and 5.
mpc.version = '2';
mpc.baseMVA = 10;

%  bus type  Pd   Qd   Gs  Bs area Vm  Va  baseKV zone Vmax  Vmin
mpc.bus = [
    1   3    0    0    0   0   1   1   0    20     1   1.05  0.95
    2   1    1.2  0.3  0   0   1   1   0    20     1   1.05  0.95
    3   1    1.5  0.4  0   0   1   1   0    20     1   1.05  0.95
    4   1    0.8  0.2  0   0   1   1   0    20     1   1.05  0.95
    5   3    0    0    0   0   1   1   0    20     1   1.05  0.95
];

%  bus Pg Qg  Qmax Qmin  Vg mBase status Pmax Pmin
mpc.gen = [
    1  0  0   Inf  -Inf  1   10    1     Inf  -Inf
    5  0  0   Inf  -Inf  1   10    1     Inf  -Inf
];

%  from to   r      x      b  rateA rateB rateC ratio angle status angmin angmax
mpc.branch = [
    1    2  0.020  0.040   0  3      0     0     0     0     1     -360   360
    2    3  0.040  0.030   0  3      0     0     0     0     1     -360   360
    3    4  0.040  0.030   0  3      0     0     0     0     1     -360   360
    4    5  0.020  0.040   0  2      0     0     0     0     1     -360   360
];
