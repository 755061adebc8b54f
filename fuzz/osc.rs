//! Any bytes as an OSC packet, and as an element of a bundle between two good messages.
#![no_main]

#[path = "../crates/runtime/src/control/osc/packet.rs"]
mod packet;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let elements = packet::split(bytes);
    assert!(elements.len() <= bytes.len() / 4 + 1, "messages were invented");

    // Wrapped in a bundle of their own, no bytes can reach the messages around them.
    let bundle = |content: &[u8]| [b"#bundle\0\0\0\0\0\0\0\0\x01", content].concat();
    let element = |body: &[u8]| [&(body.len() as u32).to_be_bytes(), body].concat();
    let good = element(b"/ok\0,\0\0\0");
    let elements = packet::split(&bundle(&[&good[..], &element(&bundle(bytes)), &good].concat()));
    assert!(elements.len() >= 2);
    for end in [elements.first(), elements.last()] {
        assert!(matches!(end, Some(Ok(message)) if message.addr == "/ok"), "a good message was lost");
    }
});
