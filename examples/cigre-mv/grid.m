function mpc = cigre_mv
% The European medium-voltage benchmark of CIGRE Task Force C6.04.02 (Technical Brochure 575, 2014), with the
% figures that pandapower gives for it. Buses 1 to 14 have CIGRE's numbers, and its 110 kV bus 0 is bus 100 here.
% The switches S1 to S3 are open, so their lines are out of service. The voltage limits are ours.
mpc.version = '2';
mpc.baseMVA = 25;

% bus type Pd(MW) Qd(Mvar) Gs Bs area Vm Va baseKV zone Vmax Vmin
mpc.bus = [
  100 3  0        0        0 0 1 1.03 0 110 1 1.1 0.9
    1 1  19.839   4.637136 0 0 1 1 0 20 1 1.05 0.93
    2 1  0        0        0 0 1 1 0 20 1 1.05 0.93
    3 1  0.5017   0.208882 0 0 1 1 0 20 1 1.05 0.93
    4 1  0.43165  0.108182 0 0 1 1 0 20 1 1.05 0.93
    5 1  0.7275   0.182329 0 0 1 1 0 20 1 1.05 0.93
    6 1  0.54805  0.137354 0 0 1 1 0 20 1 1.05 0.93
    7 1  0.0765   0.04741  0 0 1 1 0 20 1 1.05 0.93
    8 1  0.58685  0.147078 0 0 1 1 0 20 1 1.05 0.93
    9 1  0.57375  0.355578 0 0 1 1 0 20 1 1.05 0.93
   10 1  0.5433   0.161264 0 0 1 1 0 20 1 1.05 0.93
   11 1  0.3298   0.082656 0 0 1 1 0 20 1 1.05 0.93
   12 1  20.01    4.693341 0 0 1 1 0 20 1 1.05 0.93
   13 1  0.034    0.021071 0 0 1 1 0 20 1 1.05 0.93
   14 1  0.54005  0.257713 0 0 1 1 0 20 1 1.05 0.93
];

% The peak loads above, at 80 % for a summer day.
mpc.bus(:, 3:4) = 0.8 * mpc.bus(:, 3:4);

mpc.gen = [
  100 0 0 99 -99 1.03 25 1 99 -99
];

% from to length(km) R(ohm/km) X(ohm/km) C(nF/km) rating(A) status
lines = [
   1  2  2.82  0.501 0.716 151.17490  145  1
   2  3  4.42  0.501 0.716 151.17490  145  1
   3  4  0.61  0.501 0.716 151.17490  145  1
   4  5  0.56  0.501 0.716 151.17490  145  1
   5  6  1.54  0.501 0.716 151.17490  145  1
   7  8  1.67  0.501 0.716 151.17490  145  1
   8  9  0.32  0.501 0.716 151.17490  145  1
   9 10  0.77  0.501 0.716 151.17490  145  1
  10 11  0.33  0.501 0.716 151.17490  145  1
   3  8  1.30  0.501 0.716 151.17490  145  1
  12 13  4.89  0.510 0.366  10.09679  195  1
  13 14  2.99  0.510 0.366  10.09679  195  1
   6  7  0.24  0.501 0.716 151.17490  145  0
  11  4  0.49  0.501 0.716 151.17490  145  0
  14  8  2.00  0.510 0.366  10.09679  195  0
];
z_base = 20^2 / mpc.baseMVA;
mpc.branch = zeros(17, 13);
mpc.branch(1:15, 1:2) = lines(:, 1:2);
mpc.branch(1:15, 3) = lines(:, 3) .* lines(:, 4) / z_base;
mpc.branch(1:15, 4) = lines(:, 3) .* lines(:, 5) / z_base;
mpc.branch(1:15, 5) = lines(:, 3) .* lines(:, 6) * 1e-9 * 2 * pi * 50 * z_base;
mpc.branch(1:15, 6) = sqrt(3) * 20 * lines(:, 7) / 1000;
mpc.branch(1:15, 11) = lines(:, 8);

% Two transformers of 25 MVA.
mpc.branch(16:17, 1:11) = [
  100  1 0.0016 0.12 0 25 0 0 1 30 1
  100 12 0.0016 0.12 0 25 0 0 1 30 1
];
