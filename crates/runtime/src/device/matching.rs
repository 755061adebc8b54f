//! Chooses a device by its description. ALSA lists one card under many ids, all described alike.

use std::collections::HashSet;

/// A card's interfaces, best first. The first two have the least latency, and the first converts whatever it must.
const INTERFACES: [&str; 5] = ["plughw", "hw", "default", "sysdefault", "front"];

/// A device as its host lists it.
pub(super) struct ListedDevice {
    pub id: String,
    pub description: String,
}

impl ListedDevice {
    /// An argument of an ALSA id, as `DEV` is of `hw:CARD=USB,DEV=0`.
    fn argument(&self, key: &str) -> Option<&str> {
        let (_, arguments) = self.id.split_once(':')?;
        arguments.split(',').find_map(|argument| argument.strip_prefix(key)?.strip_prefix('='))
    }

    fn rank(&self) -> (u32, usize) {
        let interface = INTERFACES.iter().position(|&known| self.id.split(':').next() == Some(known));
        let device = self.argument("DEV").and_then(|number| number.parse().ok());
        (device.unwrap_or(0), interface.unwrap_or(INTERFACES.len()))
    }
}

/// The entries whose description is `words`, or else those whose description holds them. The best comes first.
pub(super) fn matches<'a>(entries: &'a [ListedDevice], words: &str) -> Vec<&'a ListedDevice> {
    let words = words.to_lowercase();
    let is_exact = entries.iter().any(|entry| entry.description.to_lowercase() == words);
    let fits =
        |description: String| if is_exact { description == words } else { description.contains(&words) };
    let mut found: Vec<_> = entries.iter().filter(|entry| fits(entry.description.to_lowercase())).collect();
    found.sort_by_key(|entry| entry.rank());
    found
}

/// Whether these all lead to the same card, which may appear both by its name and by its number.
pub(super) fn is_one_card(entries: &[&ListedDevice]) -> bool {
    let cards = entries.iter().map(|entry| entry.argument("CARD").unwrap_or(&entry.id));
    let (numbers, names): (HashSet<_>, HashSet<_>) = cards.partition(|card| card.parse::<u32>().is_ok());
    let are_cards = entries.iter().all(|entry| entry.argument("CARD").is_some());
    entries.len() == 1 || (are_cards && numbers.len() <= 1 && names.len() <= 1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_card_is_one_under_all_its_ids_and_its_twin_is_another() {
        let entries = [
            ("hdmi:CARD=PCH,DEV=0", "Board, HDMI 0"),
            ("plughw:CARD=0,DEV=3", "Board, HDMI 0"),
            ("sysdefault:CARD=PCH", "Board, Analog"),
            ("plughw:CARD=0,DEV=0", "Board, Analog"),
            ("hw:CARD=Duo,DEV=0", "Duo"),
            ("hw:CARD=Duo2,DEV=0", "Duo Pro"),
            ("left", "Speaker"),
            ("right", "Speaker"),
        ]
        .map(|(id, description)| ListedDevice { id: id.into(), description: description.into() });
        let choose = |words| {
            let found = matches(&entries, words);
            is_one_card(&found).then(|| found[0].id.as_str())
        };
        assert_eq!(choose("board"), Some("plughw:CARD=0,DEV=0"));
        assert_eq!(choose("hdmi"), Some("hdmi:CARD=PCH,DEV=0"));
        assert_eq!(choose("duo"), Some("hw:CARD=Duo,DEV=0"));
        assert_eq!([choose("du"), choose("speaker")], [None; 2]);
    }
}
