//! Bytes to text and back with nothing lost.

/// A byte that is not UTF-8 becomes this private-use character plus its value.
const BYTE: u32 = 0x10_ff00;
/// An unpaired UTF-16 surrogate becomes this one plus its offset from the first surrogate.
const SURROGATE: u32 = 0x10_f000;
const FIRST_SURROGATE: u32 = 0xd800;

/// How a file's text was stored. The default is plain UTF-8.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Encoding {
    scheme: Scheme,
    has_bom: bool,
    /// Private-use characters stand for bytes that were not understood.
    has_escapes: bool,
    /// The last byte of a UTF-16 file of odd length.
    odd_byte: Option<u8>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Scheme {
    #[default]
    Utf8,
    Utf16Le,
    Utf16Be,
}

impl Encoding {
    /// The text of any bytes, and how to store it again. Line ends stay as they are, a byte order mark is
    /// dropped, and each byte of a legacy code page becomes a private-use character.
    pub fn decode(bytes: &[u8]) -> (String, Self) {
        let (scheme, rest) = match bytes {
            [0xff, 0xfe, rest @ ..] => (Scheme::Utf16Le, rest),
            [0xfe, 0xff, rest @ ..] => (Scheme::Utf16Be, rest),
            [1..=0x7f, 0, ..] => (Scheme::Utf16Le, bytes),
            [0, 1..=0x7f, ..] => (Scheme::Utf16Be, bytes),
            [0xef, 0xbb, 0xbf, rest @ ..] | rest => (Scheme::Utf8, rest),
        };
        let mut encoding = Self { scheme, has_bom: rest.len() < bytes.len(), ..Self::default() };
        let text =
            if scheme == Scheme::Utf8 { encoding.decode_utf8(rest) } else { encoding.decode_utf16(rest) };
        (text, encoding)
    }

    fn decode_utf8(&mut self, bytes: &[u8]) -> String {
        if let Ok(text) = str::from_utf8(bytes) {
            return text.to_owned();
        }
        self.has_escapes = true;
        let escape = |byte: &u8| char::from_u32(BYTE + u32::from(*byte));
        let mut text = String::with_capacity(bytes.len());
        for chunk in bytes.utf8_chunks() {
            for character in chunk.valid().chars() {
                match self.escaped(character) {
                    // It would be taken for an escape, so its own bytes are escaped.
                    Some(_) => text.extend(character.to_string().as_bytes().iter().filter_map(escape)),
                    None => text.push(character),
                }
            }
            text.extend(chunk.invalid().iter().filter_map(escape));
        }
        text
    }

    fn decode_utf16(&mut self, bytes: &[u8]) -> String {
        let (pairs, odd) = bytes.as_chunks();
        let unit = if self.scheme == Scheme::Utf16Be { u16::from_be_bytes } else { u16::from_le_bytes };
        let characters = char::decode_utf16(pairs.iter().copied().map(unit));
        self.odd_byte = odd.first().copied();
        self.has_escapes = characters.clone().any(|character| character.is_err());
        let escape = |surrogate: &u16| char::from_u32(SURROGATE + u32::from(*surrogate) - FIRST_SURROGATE);
        let mut text = String::with_capacity(pairs.len());
        for character in characters {
            match character {
                Ok(character) if self.escaped(character).is_none() => text.push(character),
                Ok(character) => text.extend(character.encode_utf16(&mut [0; 2]).iter().filter_map(escape)),
                Err(surrogate) => text.extend(escape(&surrogate.unpaired_surrogate())),
            }
        }
        text
    }

    /// Whether every byte was understood.
    pub(crate) fn is_exact(&self) -> bool {
        !self.has_escapes && self.odd_byte.is_none()
    }

    /// The text with U+FFFD for whatever was not understood.
    pub(crate) fn replace_escapes(&self, text: String) -> String {
        if self.is_exact() {
            return text;
        }
        text.chars().map(|character| self.replace_escape(character)).chain(self.odd_end()).collect()
    }

    pub(crate) fn replace_escape(&self, character: char) -> char {
        self.escaped(character).map_or(character, |_| char::REPLACEMENT_CHARACTER)
    }

    /// What stands for the last byte of a UTF-16 file of odd length.
    pub(crate) fn odd_end(&self) -> Option<char> {
        self.odd_byte.map(|_| char::REPLACEMENT_CHARACTER)
    }

    /// The byte or the surrogate that a character stands for.
    fn escaped(&self, character: char) -> Option<u32> {
        let (first, count, base) = match self.scheme {
            Scheme::Utf8 => (BYTE + 0x80, 0x80, 0x80),
            _ => (SURROGATE, 0x800, FIRST_SURROGATE),
        };
        let place = u32::from(character).checked_sub(first)?;
        (self.has_escapes && place < count).then_some(base + place)
    }

    /// The bytes of a text. Of the text that [`Encoding::decode`] gave, they are the bytes that it was given.
    pub fn encode(&self, text: &str) -> Vec<u8> {
        // UTF-16 with no mark is known by its first character.
        let is_unclear = self.scheme != Scheme::Utf8 && !text.starts_with(|c: char| c.is_ascii());
        let mark = (self.has_bom || is_unclear).then_some('\u{feff}');
        let unit = if self.scheme == Scheme::Utf16Be { u16::to_be_bytes } else { u16::to_le_bytes };
        let mut bytes = Vec::with_capacity(text.len() + 3);
        for character in mark.into_iter().chain(text.chars()) {
            match (self.scheme, self.escaped(character)) {
                (Scheme::Utf8, Some(byte)) => bytes.push(byte as u8),
                (Scheme::Utf8, None) => bytes.extend(character.encode_utf8(&mut [0; 4]).bytes()),
                (_, Some(surrogate)) => bytes.extend(unit(surrogate as u16)),
                (_, None) => bytes.extend(character.encode_utf16(&mut [0; 2]).iter().copied().flat_map(unit)),
            }
        }
        bytes.extend(self.odd_byte);
        bytes
    }
}
