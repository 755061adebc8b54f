import("common.lib");

process(x) = turn ~ _ with { turn(last) = ma.tanh(drive * x - resonance * last) : seq(k, 4, onepole(cutoff)); };
