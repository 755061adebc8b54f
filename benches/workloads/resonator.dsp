import("common.lib");

// The recursion itself delays by one sample.
line = between(1000, length * rate / 1000 - 1) : lowpass(fi.tf21, tone, 0.707);

process(x) = 0.5 * (x + wet) with { turn(past) = x + feedback * line(past), line(past); wet = turn ~ _ : !, _; };
