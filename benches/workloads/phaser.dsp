import("common.lib");

c = (warp - 1) / (warp + 1) with { warp = tan(ma.PI / rate * (1000 + 800 * sweep)); };
stage(x) = turn ~ _ : !, _ with { turn(state) = x - c * y, y with { y = c * x + state; }; };

process(x) = 0.5 * (x + (x : (+ : seq(k, 8, stage)) ~ *(0.5)));
