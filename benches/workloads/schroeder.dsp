import("common.lib");

// A feedback comb, giving what goes into its line and what comes out. The recursion itself delays by one sample.
ring(samples, gain, x) = turn ~ _ with { turn(past) = x + gain * line, line with { line = past @ (samples - 1); }; };
comb(samples, gain) = ring(samples, decay * gain) : !, _;
diffuse(samples) = ring(samples, diffusion) : \(fed, line).(line - diffusion * fed);

process = _ <: comb(1447, 0.81), comb(1693, 0.79), comb(1931, 0.77), comb(2153, 0.75)
    :> *(0.25) : diffuse(1051) : diffuse(337) : diffuse(113);
