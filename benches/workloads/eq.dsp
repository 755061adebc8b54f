import("common.lib");

band(freq, db) = section(fi.tf2, 1 + w * g, middle, 1 - w * g, 1 + w / g, middle, 1 - w / g)
with { g = pow(10, db / 40.0); w = alpha(freq, 1.0); middle = -2 * cosine(freq); };

process = seq(k, 10, band(31.25 * pow(2.0, k), 3.0 - 6.0 * (k % 2)));
