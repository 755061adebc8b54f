import("common.lib");

process(x) = x * exp(min(0, (threshold - log(max(follow(attack, release, abs(x)), 1e-6))) * slope));
