function mpc = street
% A made-up 400 V street of 400 m, behind a transformer of 250 kVA. Bus 1 is on the transformer's upper side.
mpc.version = '2';
mpc.baseMVA = 1;

%  bus type  Pd     Qd     Gs  Bs area Vm  Va  baseKV zone Vmax  Vmin
mpc.bus = [
    1   3    0      0      0   0   1   1   0   12.66   1   1.1   0.9
    2   1    0      0      0   0   1   1   0    0.4    1   1.07  0.93
    3   1    0.020  0.006  0   0   1   1   0    0.4    1   1.07  0.93
    4   1    0.015  0.005  0   0   1   1   0    0.4    1   1.07  0.93
    5   1    0.015  0.004  0   0   1   1   0    0.4    1   1.07  0.93
    6   1    0.010  0.003  0   0   1   1   0    0.4    1   1.07  0.93
];

mpc.gen = [
    1  0  0  Inf  -Inf  1  1  1  Inf  -Inf
];

%  from to   r      x      b  rateA rateB rateC ratio angle status angmin angmax
mpc.branch = [
    1    2  0.052  0.152   0  0.25   0     0     1     0     1     -360   360
    2    3  0.130  0.050   0  0.19   0     0     0     0     1     -360   360
    3    4  0.130  0.050   0  0.19   0     0     0     0     1     -360   360
    4    5  0.130  0.050   0  0.19   0     0     0     0     1     -360   360
    5    6  0.130  0.050   0  0.19   0     0     0     0     1     -360   360
];
