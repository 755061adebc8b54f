import("common.lib");

lag = 74.4 + depth * sweep;
// The recursion itself delays by one sample.
line(past) = near + (lag - float(int(lag))) * (far - near)
with { back(n) = past @ max(0, min(150, n)); near = back(int(lag) - 1); far = back(int(lag)); };

process(x) = 0.5 * (x + wet) with { turn(past) = x + feedback * line(past), line(past); wet = turn ~ _ : !, _; };
