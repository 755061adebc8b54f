import("common.lib");

strip = pass(fi.tf2, 1, 80.0, 0.707) : peak(fi.tf2, 200.0, 0.8, bass) : peak(fi.tf2, 1000.0, 0.8, middle)
    : peak(fi.tf2, 5000.0, 0.8, treble);

squeeze(l, r) = ma.tanh(gain * l), ma.tanh(gain * r)
with {
    level = follow(5.0, 100.0, max(abs(l), abs(r)));
    gain = drive * exp(min(0, (threshold * (log(10.0) / 20) - log(max(level, 1e-10))) * 0.75));
};

// The recursion itself delays by one sample.
echo(l, r) = turn ~ (_, _) : !, !, _, _
with {
    turn(ping, pong) = l + feedback * dull_r, r + feedback * dull_l, l + wet * dull_l, r + wet * dull_r
    with { dull_l = onepole(4000.0, ping @ 11999); dull_r = onepole(4000.0, pong @ 17999); };
};

widen(l, r) = centre + side, centre - side with { centre = (l + r) / 2; side = width * (l - r) / 2; };

process = strip, strip : squeeze : echo : widen;
