function mpc = five_units
%FIVE_UNITS  Made up for the tests; it's [not] a real network.
mpc.version = '2';
mpc.baseMVA = 100;

%	bus_i	type	Pd	Qd	Gs	Bs	area	Vm	Va	baseKV	zone	Vmax	Vmin
mpc.bus = [
	1	3	100.5	20	0	0	1	1	0	230	1	1.1	0.9;
	2	1	79.5	10	0	0	1	1	0	230	1	1.1	0.9;
	3	4	500	0	0	0	1	1	0	230	1	1.1	0.9;  % isolated
];

%	bus	Pg	Qg	Qmax	Qmin	Vg	mBase	status	Pmax	Pmin	Pc1 ... Qc2max	agc	r10	r30	rq	apf
mpc.gen = [
	1	50	0	Inf	-Inf	1	100	1	200	10	0 0 0 0 0 0	2	0	0	0	0;
	1	50	0	30	-30	1	100	1	120	5	0 0 0 0 0 0	0	0	15	0	0;
	2	0	0	30	-30	1	100	0	90	0	0 0 0 0 0 0	0	0	0	0	0;
	2	0	0	0	0	1	100	1	0	-40	0 0 0 0 0 0	0	5	0	0	0;
	3	0	0	30	-30	1	100	1	90	0	...
		0 0 0 0 0 0	0	0	0	0	0;
];

mpc.gencost = [
	2	1500	0	3	0.01	20	100	0	0	0;
	1	0	0	3	10	200	50	1000	100	2500;
	2	0	0	2	5	0	0	0	0	0;
	2	0	0	2	45	0	0	0	0	0;
	2	0	0	1	7	0	0	0	0	0;
	% reactive power
	2	0	0	2	99	0	0	0	0	0;
	2	0	0	2	99	0	0	0	0	0;
	2	0	0	2	99	0	0	0	0	0;
	2	0	0	2	99	0	0	0	0	0;
	2	0	0	2	99	0	0	0	0	0;
];

mpc.gen_name = {'Steam'; 'St. John''s 100%'; 'Offline'; 'Pump; [a]'; 'Island'};
