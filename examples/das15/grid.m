function mpc = grid
% The 15-bus, 11 kV feeder of the study in
%   M. B. Bandeira, T. Faulwasser and A. Engelmann, "An ADP framework for flexibility and cost
%   aggregation: Guarantees and open problems".
% Renewable generators take the place of the loads at buses 8, 10 and 13; see the device tables.
%
% The figures are those of MATPOWER's case15nbr, which credits N. R. Battu, A. R. Abhyankar and
% N. Senroy (2016), doi:10.1515/ijeeps-2015-0142.

mpc.version = '2';
mpc.baseMVA = 100;

% Loads are in kW and kvar here.
%  bus type     P         Q  Gs Bs area Vm Va     kV zone Vmax Vmin
mpc.bus = [
     1    3     0         0   0  0    1  1  0     11    1  1.1  0.9
     2    1  44.1    44.991   0  0    1  1  0     11    1  1.1  0.9
     3    1    70   71.4143   0  0    1  1  0     11    1  1.1  0.9
     4    1   140  142.8286   0  0    1  1  0     11    1  1.1  0.9
     5    1  44.1    44.991   0  0    1  1  0     11    1  1.1  0.9
     6    1   140  142.8286   0  0    1  1  0     11    1  1.1  0.9
     7    1   140  142.8286   0  0    1  1  0     11    1  1.1  0.9
     8    1     0         0   0  0    1  1  0     11    1  1.1  0.9
     9    1    70   71.4143   0  0    1  1  0     11    1  1.1  0.9
    10    1     0         0   0  0    1  1  0     11    1  1.1  0.9
    11    1   140  142.8286   0  0    1  1  0     11    1  1.1  0.9
    12    1    70   71.4143   0  0    1  1  0     11    1  1.1  0.9
    13    1     0         0   0  0    1  1  0     11    1  1.1  0.9
    14    1    70   71.4143   0  0    1  1  0     11    1  1.1  0.9
    15    1   140  142.8286   0  0    1  1  0     11    1  1.1  0.9
];

% The interconnection.
%  bus Pg Qg Qmax Qmin Vg mBase on Pmax Pmin
mpc.gen = [
     1  0  0  Inf -Inf  1   100  1  Inf -Inf
];

% Impedances are in p.u. A rating of 0 is none.
% from   to       r       x  b  MVA rateB rateC tap shift on angmin angmax
mpc.branch = [
     1    2  0.7766  0.7596  0    0     0     0   0     0  1   -360    360
     2    3  0.6716  0.6569  0    0     0     0   0     0  1   -360    360
     3    4  0.4827  0.4722  0    0     0     0   0     0  1   -360    360
     4    5  0.8744  0.5898  0    0     0     0   0     0  1   -360    360
     2    9  1.1554  0.7793  0    0     0     0   0     0  1   -360    360
     9   10  0.9680  0.6529  0    0     0     0   0     0  1   -360    360
     2    6  1.4677  0.9900  0    0     0     0   0     0  1   -360    360
     6    7  0.6245  0.4213  0    0     0     0   0     0  1   -360    360
     6    8  0.7182  0.4844  0    0     0     0   0     0  1   -360    360
     3   11  1.0305  0.6951  0    0     0     0   0     0  1   -360    360
    11   12  1.4052  0.9478  0    0     0     0   0     0  1   -360    360
    12   13  1.1554  0.7793  0    0     0     0   0     0  1   -360    360
     4   14  1.2803  0.8636  0    0     0     0   0     0  1   -360    360
     4   15  0.6870  0.4634  0    0     0     0   0     0  1   -360    360
];

mpc.bus(:, 3:4) = mpc.bus(:, 3:4) / 1000;
