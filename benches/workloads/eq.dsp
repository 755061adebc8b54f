import("common.lib");

gains = g1, g2, g3, g4, g5, g6, g7, g8, g9, g10;

process = seq(k, 10, peak(fi.tf2, 31.25 * pow(2.0, k), 1.0, ba.take(k + 1, gains)));
