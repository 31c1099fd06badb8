function mpc = three_bus
% A cheap plant, a dear one and a city, in a triangle. The line from the cheap plant to the city is congested.
mpc.version = '2';
mpc.baseMVA = 100;

%  bus type  Pd   Qd  Gs  Bs area Vm  Va  baseKV zone Vmax  Vmin
mpc.bus = [
    1   3     0    0   0   0   1   1   0   220    1   1.05  0.95;
    2   2    20    5   0   0   1   1   0   220    1   1.05  0.95;
    3   1   150   40   0   0   1   1   0   220    1   1.05  0.95;
];

%  bus  Pg  Qg  Qmax  Qmin  Vg  mBase status Pmax Pmin
mpc.gen = [
    1  100   0   100  -100   1   100    1    250   0;
    2   70   0   100  -100   1   100    1    150   0;
];

%  from to   r     x     b   rateA rateB rateC ratio angle status angmin angmax
mpc.branch = [
    1    2  0.01  0.10  0.02  120    0     0     0     0     1     -30    30;
    1    3  0.01  0.10  0.02   80    0     0     0     0     1     -30    30;
    2    3  0.01  0.10  0.02  120    0     0     0     0     1     -30    30;
];

% A quadratic cost, and one in two straight pieces.
mpc.gencost = [
    2  0  0  3  0.02  15   0     0    0     0;
    1  0  0  3  0      0  60  1500  150  4650;
];
