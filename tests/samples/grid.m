function mpc = grid
%GRID  Région Süd: a made-up case, in ohms and kilowatts.
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [
	1	3	0	0	0	0	1	1	10	380	1	1.1	0.9;
	2	1	4e5	1e5	2	-30	1	1	0	380	1	1.1	0.9;  % the town
	3, 2, 50000, 0, 0, 0, 1, 1, 0, 220, 1, 1.1, 0.9
];
mpc.gen = [1 0 0 Inf -Inf 1.03 100 1 900 0; 3 120 0 90 -90 1.01 150 1 130 0];
mpc.branch = [
	1 2 2.9 36.1 0.6 0 0 0 0 0 1
	2 3 0.001 0.04 0.02 300 0 0 ...
		0.97 -4 1
];
mpc.bus_name = {'Nord'; 'l''Est'; 'Süd'};
%{
Units
%}
[PQ, PV, REF, NONE, BUS_I, BUS_TYPE, PD, QD] = idx_bus;
define_constants
zb = (mpc.bus(1, BASE_KV) * 1e3)^2 / (mpc.baseMVA * 1e6);
mpc.branch(1, [BR_R BR_X]) = mpc.branch(1, BR_R:BR_X) / zb;
mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD, QD]) ./ 1e3;
pf = 0.8; mpc.bus(end, QD) = mpc.bus(end, PD) * tan(acos(pf));
