//! Splits an OSC packet into its messages, so that one which cannot be read costs only itself.
//!
//! rosc reads each message. It is given no bundle, since it would drop the rest of one at the first fault.

use rosc::{OscMessage, OscPacket};

const BUNDLE: &[u8] = b"#bundle\0";
/// The tag and the time.
const BUNDLE_HEADER: usize = 16;
/// The size in front of each element of a bundle.
const SIZE: usize = 4;

/// A message, or what is wrong where one should be.
pub type Element = Result<OscMessage, String>;

/// The messages in order, with those of nested bundles in their places.
pub fn split(packet: &[u8]) -> Vec<Element> {
    let mut elements = Vec::new();
    match content(packet) {
        Some(content) => split_bundle(content, &mut elements),
        None => {
            elements.push(message(packet).map(|(message, _)| message).ok_or_else(|| fault("packet", packet)))
        }
    }
    elements
}

/// What follows the header, if this is a bundle.
fn content(bytes: &[u8]) -> Option<&[u8]> {
    bytes.get(BUNDLE_HEADER..).filter(|_| bytes.starts_with(BUNDLE))
}

/// The element whose size comes first in `bytes`, unless that size runs past their end.
fn first_element(bytes: &[u8]) -> Option<&[u8]> {
    let (size, rest) = bytes.split_first_chunk::<SIZE>()?;
    rest.get(..u32::from_be_bytes(*size) as usize)
}

fn split_bundle(mut rest: &[u8], elements: &mut Vec<Element>) {
    while !rest.is_empty() {
        let body = first_element(rest);
        let after = body.map(|body| &rest[SIZE + body.len()..]);
        if let Some((inner, after)) = body.and_then(content).zip(after) {
            split_bundle(inner, elements);
            rest = after;
        } else if let Some(((message, length), after)) = body.and_then(message).zip(after) {
            elements.push(Ok(message));
            // A size that is too large has taken in what follows.
            let unread = &rest[SIZE + length..];
            rest = if unread.len() == after.len() { after } else { resynchronise(unread) };
        } else {
            let unread = rest.get(SIZE..).unwrap_or_default();
            elements.push(Err(fault("part of a bundle", unread)));
            let is_boundary =
                |after: &&[u8]| after.is_empty() || matches!(first_element(after), Some([b'/' | b'#', ..]));
            rest = after.filter(is_boundary).unwrap_or_else(|| resynchronise(unread));
        }
    }
}

/// After a size that is wrong, skips to the next bundle, or message that exactly fills its own size.
fn resynchronise(bytes: &[u8]) -> &[u8] {
    let is_whole = |body: &[u8]| {
        content(body).is_some() || message(body).is_some_and(|(_, length)| length == body.len())
    };
    let mut tails = (0..bytes.len()).map(|start| &bytes[start..]);
    tails.find(|tail| first_element(tail).is_some_and(is_whole)).unwrap_or_default()
}

/// The message at the start of `bytes`, and its length.
fn message(bytes: &[u8]) -> Option<(OscMessage, usize)> {
    if !bytes.starts_with(b"/") {
        return None;
    }
    let tags = (bytes.iter().position(|&byte| byte == 0)? + 1).next_multiple_of(4);
    let mut plain = bytes.to_vec();
    match plain.get_mut(tags..)? {
        // Early senders leave out the type tags.
        [] => plain.extend(b",\0\0\0"),
        // A symbol is laid out as a string is.
        [b',', tags @ ..] => {
            tags.iter_mut()
                .take_while(|tag| **tag != 0)
                .filter(|tag| **tag == b'S')
                .for_each(|tag| *tag = b's');
        }
        _ => return None,
    }
    match rosc::decoder::decode_udp(&plain).ok()? {
        (unread, OscPacket::Message(message)) => Some((message, bytes.len() - unread.len())),
        _ => None,
    }
}

fn fault(what: &str, bytes: &[u8]) -> String {
    let address = bytes.split(|byte| !byte.is_ascii_graphic()).next().filter(|name| name.starts_with(b"/"));
    let address = address.map(|name| format!(" for {:.80}", String::from_utf8_lossy(name)));
    format!("a {what}{} is not OSC that can be read, and was skipped", address.unwrap_or_default())
}

#[cfg(test)]
mod tests {
    use rosc::OscType;

    use super::*;

    /// Sets `/n` to a number.
    fn good(number: i32) -> Vec<u8> {
        [&b"/n\0\0,i\0\0"[..], &number.to_be_bytes()].concat()
    }

    fn sized(size: i32, body: &[u8]) -> Vec<u8> {
        [&size.to_be_bytes(), body].concat()
    }

    fn element(body: &[u8]) -> Vec<u8> {
        sized(body.len() as i32, body)
    }

    fn bundle(elements: &[&[u8]]) -> Vec<u8> {
        [b"#bundle\0\0\0\0\0\0\0\0\x01", &elements.concat()[..]].concat()
    }

    /// Each message's number, and 0 for a fault.
    fn numbers(packet: &[u8]) -> Vec<i32> {
        split(packet)
            .into_iter()
            .map(|read| read.map_or(0, |read| read.args[0].clone().int().unwrap()))
            .collect()
    }

    #[test]
    fn a_bad_element_costs_only_itself_at_any_depth() {
        let [one, two, three, four] = [1, 2, 3, 4].map(|number| element(&good(number)));
        for bad in [
            element(b"/n\0\0,Q\0\0abcd"),
            element(b"/n\0\0,ii\0abcd"),
            element(b"/n\0\0,b\0\0\x7f\0\0\0"),
            element(b"/n\0\0,]\0\0"),
            element(b"/\xff\0\0,\0\0\0"),
            element(b"n\0\0\0,\0\0\0"),
            element(b"/endless"),
            element(b"/n\0\0,"),
            element(b"#bundle\0"),
            element(b""),
            sized(8, &good(9)),
            sized(5, &good(9)),
            sized(4000, &good(9)),
            sized(-12, &good(9)),
            // What looks like a message inside a well-framed one is not taken for one.
            element(&[&b"/n\0\0,bQ\0"[..], &element(&element(&good(9)))].concat()),
        ] {
            assert_eq!(numbers(&bundle(&[&one, &bad, &two])), [1, 0, 2], "{bad:?}");
            assert_eq!(numbers(&bundle(&[&one, &bad])), [1, 0], "{bad:?}");
            let inner = element(&bundle(&[&two, &bad, &three]));
            assert_eq!(numbers(&bundle(&[&one, &inner, &four])), [1, 2, 0, 3, 4], "{bad:?}");
        }
    }

    #[test]
    fn a_size_that_is_too_large_or_a_cut_loses_no_whole_message() {
        let [two, three] = [2, 3].map(|number| element(&good(number)));
        for size in 13..=44 {
            assert_eq!(numbers(&bundle(&[&sized(size, &good(1)), &two, &three])), [1, 2, 3], "{size}");
        }
        let nested = bundle(&[&element(&bundle(&[&two, &three]))]);
        assert_eq!(numbers(&nested[..nested.len() - 1]), [0, 2, 0]);
    }

    #[test]
    fn a_symbol_is_a_string_and_type_tags_may_be_left_out() {
        let arguments = |packet: &[u8]| split(packet).remove(0).unwrap().args;
        assert_eq!(arguments(b"/S\0\0,SS\0S\0\0\0b\0\0\0"), ["S", "b"].map(OscType::from));
        assert_eq!(arguments(b"/params\0"), []);
    }
}
