import("common.lib");

pole(seconds) = exp(-1 / (seconds * rate));
follow(size) = next ~ _ with { next(last) = size + select2(last < size, pole(0.1), pole(0.005)) * (last - size); };

process(x) = x * exp(min(0, (-2.3 - log(max(follow(abs(x)), 1e-6))) * 0.75));
