//! What is refused only when a patch is built for a rate and a number of channels.

use patchcord_engine::Backend;

use crate::support::*;

#[track_caller]
fn is_too_much(nodes: &str, channels: usize, phrase: &str) {
    let errors = try_build(&around(nodes), RATE, channels, Backend::Tuned).err().expect(nodes).to_string();
    assert!(errors.contains(phrase) && errors.contains("test.kdl:") && errors.len() < 600, "{errors}");
}

fn many(count: usize, node: &str) -> String {
    format!("parallel n count={count} in=x {{ {node}; }}")
}

#[test]
fn one_delay_or_kernel_has_a_length() {
    is_too_much("delay n in=x samples=8000001", 1, "the limit is 167 s");
    is_too_much("convolve n in=x decay=30001", 1, "to 30000");
    is_too_much("sparse n in=x times=30001 gains=1", 1, "30000 ms");
    is_too_much(
        "series n count=1 in=x oversample=8 { convolve c in=in decay=100 length=20000; }",
        1,
        "15625 ms",
    );
    is_too_much("series n count=1 in=x oversample=32 { math m in=in; }", 1, "16");
}

#[test]
fn all_of_them_together_have_a_size() {
    is_too_much(&many(20, "delay d in=\"in * i\" time=100000"), 1, "for delay lines");
    is_too_much("delay n in=x time=100000", 64, "for delay lines");
    is_too_much("convolve n in=x decay=30000", 64, "too much memory");
    for node in [
        "convolve c in=in freqs=100 db=0 length=30000",
        "sparse s in=in density=20000 length=30000",
        "sparse s in=in room=\"6, 4, 3\" source=\"1, 1, 1\" listener=\"2, 2, 2\" count=50000",
        "sparse s in=in times=30000 gains=1",
        "vocoder v in=in size=65536",
    ] {
        is_too_much(&many(400, node), 1, "too much memory");
    }
    is_too_much(&many(400, "scope s in=in"), 64, "too much memory");
}

#[test]
fn operations_and_latency_have_a_limit() {
    is_too_much(&many(1000, "delay d in=in samples=2"), 64, "too many operations");
    is_too_much(
        "series n count=9 in=x { lookahead l in=in samples=1000000; }",
        1,
        "latency passes the limit",
    );
}
