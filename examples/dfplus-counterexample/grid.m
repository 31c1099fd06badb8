function mpc = grid
% A feeder whose DF+ region holds points that cannot be delivered; see notes/certified.md.
% Bus 3 generates what bus 4 draws. Two reactances lead to bus 3, and a resistance from there to bus 4.
mpc.version = '2';
mpc.baseMVA = 1;

% bus type  P  Q  Gs Bs area Vm Va  kV zone Vmax Vmin
mpc.bus = [
    1   3   0  0   0  0   1   1  0  20   1   1.2  0.8;
    2   1   0  0   0  0   1   1  0  20   1   1.2  0.8;
    3   1  -1  0   0  0   1   1  0  20   1   1.2  0.8;
    4   1   1  0   0  0   1   1  0  20   1   1.2  0.8;
];

% bus Pg Qg Qmax Qmin Vg mBase on Pmax Pmin
mpc.gen = [
    1  0  0   9   -9   1   1    1   9   -9;
];

% from to  r     x    b  MVA rateB rateC tap shift on
mpc.branch = [
    1   2  0     0.1  0   0    0     0    0    0    1;
    2   3  0     0.1  0   0    0     0    0    0    1;
    3   4  0.01  0    0   0    0     0    0    0    1;
];
