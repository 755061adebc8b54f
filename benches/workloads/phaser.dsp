import("common.lib");

c = (t - 1) / (t + 1) with { t = warp(centre + depth * sweep); };
stage(x) = turn ~ _ : !, _ with { turn(state) = x - c * y, y with { y = c * x + state; }; };

process(x) = 0.5 * (x + (x : (+ : seq(k, 8, stage)) ~ *(feedback)));
