function net = grid()
%{
A case that computes its tables, with most of the MATLAB that the reader knows.
net.baseMVA = 999;
%}
define_constants;
net.version = '2';
net.baseMVA = 50/3;   % it's not 100
kV = 22/sqrt(3); note = 'ohms; 100% of [them';
net.bus = [1, 3, 0, 0, 0, 0, 1, 1, 0, kV, 1, 1.1, .9; ...
           2  1  400 100 0 0 1 1 0 kV 1 1.1 0.9
           3  1  2^3*50 +1e2 0 -2^2/100 1 1 0 kV 1 1.1 1 - 0.1
           (4:6)' ones(3,1)*[1 3.D2 120 0 0 1 1 0 kV 1 1.1 0.9]];
net.bus(end+1, :) = net.bus(end, :);
net.bus(end, BUS_I) = 9;
net.bus_name = {'one'; 'it''s two'; "three"; 'a%b'; 'e'; 'f'; 'g'};
net.gen = [1 0 0 Inf -Inf 1.02 100 1 Inf -Inf];
ends = [1 2 3 4 2 6 1; 2 3 4 5 6 9 9]';
net.branch = [ends, repmat([0.4 0.3], size(ends, 1), 1), zeros(7, 6), ones(7, 1), ones(7, 1) * [-360 360]];
net.branch(net.branch(:, F_BUS) == 1 & net.branch(:, T_BUS) == 9, :) = [];
for k = 1:2:size(net.branch, 1)
    net.branch(k, BR_X) = net.branch(k, BR_X) * (1 + k/10);
end
net.branch(:, [BR_R BR_X]) = net.branch(:, [BR_R, BR_X]) ./ (net.bus(1, BASE_KV)^2 / net.baseMVA);
net.bus(:, PD:QD) = net.bus(:, PD:QD) / 1e3;
pf = 0.85; heavy = find(net.bus(:, PD) > 0.35);
if isempty(heavy)
    net = some_function(net);
elseif numel(heavy) == 2 && ~any(isnan(net.bus(:)))
    net.bus(heavy, QD) = net.bus(heavy, PD) * sin(acos(pf));
    net.bus(heavy, PD) = net.bus(heavy, PD) * pf;
else
    net.baseMVA = 1;
end
unused = @(x) x + 1;
return
net.baseMVA = 2;
end
