import("common.lib");

// `side` is 1 for a high-pass and -1 for a low-pass.
pass(side, freq) = section(fi.tf21, edge, -2 * side * edge, edge, 1 + w, -2 * cosine(freq), 1 - w)
with { edge = (1 + side * cosine(freq)) / 2; w = alpha(freq, 0.707); };

process = pass(1, 120.0) : *(8.0) : ma.tanh : pass(-1, 5000.0);
