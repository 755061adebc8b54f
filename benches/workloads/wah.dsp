import("common.lib");

process = variable(centre * exp(log(2.0) * octaves * sweep), 1 / q, 0, 0, 1);
