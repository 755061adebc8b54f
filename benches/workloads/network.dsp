import("common.lib");

lengths = 1031, 1327, 1523, 1871, 2053, 2311, 2539, 2803;
// The recursion itself delays by one sample.
strings = par(k, 8, @(ba.take(k + 1, lengths) - 1) : onepole(damping));
feed(x) = par(k, 8, *(decay / sqrt(8.0)) : +(x));
turn(x) = strings : ro.hadamard(8) <: feed(x), ba.selector(1, 8);

process(x) = x + wet * (turn(x) ~ si.bus(8) : ba.selector(8, 9));
