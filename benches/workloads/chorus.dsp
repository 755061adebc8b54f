import("common.lib");

step = int(speed * (4294967296.0 / rate) + 0.5);
turns = float((+(step) ~ _) - step) / 4294967296.0;
voice(k) = between(1200, rate / 1000 * (10 + 2 * k + depth * sin(2 * ma.PI * (turns + k / 3.0))));

process(x) = (1 - wet) * x + wet / 3 * sum(k, 3, voice(k, x));
