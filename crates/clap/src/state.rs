//! What a host's project stores. It is a saved format: every version that was ever written must go on opening.

use std::collections::BTreeMap;

use patchcord_graph::{Lookup, Source};
use serde::{Deserialize, Serialize};

const FORMAT: &str = "patchcord";
/// It rises only for a change that an older reader would get wrong. Those skip fields that they do not know.
const VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
pub struct State {
    #[serde(flatten)]
    header: Header,
    #[serde(flatten)]
    pub texts: Texts,
    /// By the param's name.
    pub values: BTreeMap<String, Setting>,
}

#[derive(Serialize, Deserialize)]
struct Header {
    format: String,
    version: u32,
}

/// A patch and all that it uses.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Texts {
    /// None, if the plug-in has never had a patch that loads.
    pub patch: Option<Text>,
    /// What `use NAME` gave, by name.
    pub named: BTreeMap<String, Text>,
    /// What it gave in shipped patches, for the names that stand for a patch of the user's in `named`.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub shipped: BTreeMap<String, Text>,
    /// What `use "PATH"` gave, by whole path.
    pub files: BTreeMap<String, String>,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Text {
    /// A shipped patch has none.
    pub path: Option<String>,
    pub text: String,
}

#[derive(Serialize, Deserialize)]
#[serde(untagged)]
pub enum Setting {
    Switch(bool),
    Number(f64),
    Word(String),
}

impl State {
    pub fn new(texts: Texts, values: BTreeMap<String, Setting>) -> Self {
        Self { header: Header { format: FORMAT.to_owned(), version: VERSION }, texts, values }
    }

    /// Whether some version of Patchcord wrote this.
    pub fn is_ours(bytes: &[u8]) -> bool {
        version(bytes).is_some()
    }

    pub fn read(bytes: &[u8]) -> Result<Self, String> {
        match version(bytes) {
            None => Err("this is not a state that Patchcord saved, or not all of one".to_owned()),
            Some(version) if version > VERSION => {
                Err(format!("this state has version {version}, and needs a newer Patchcord"))
            }
            Some(_) => {
                serde_json::from_slice(bytes).map_err(|error| format!("this state is damaged: {error}"))
            }
        }
    }

    pub fn write(&self) -> Vec<u8> {
        serde_json::to_vec(self).expect("every key is a string")
    }
}

fn version(bytes: &[u8]) -> Option<u32> {
    let header: Header = serde_json::from_slice(bytes).ok()?;
    (header.format == FORMAT).then_some(header.version)
}

impl Texts {
    /// What `use name` gave.
    pub fn get(&self, name: &str, lookup: Lookup) -> Option<&Text> {
        self.shipped.get(name).filter(|_| lookup == Lookup::ShippedFirst).or(self.named.get(name))
    }

    /// Notes what `use name` gives. `shipped` gets an entry only if the two lookups disagree.
    pub fn insert(&mut self, name: &str, lookup: Lookup, text: Text) {
        let shipped = match (self.named.get(name), lookup) {
            (Some(known), _) if *known == text => None,
            (Some(_), Lookup::ShippedFirst) => Some(text),
            _ => self.named.insert(name.to_owned(), text),
        };
        self.shipped.extend(shipped.map(|text| (name.to_owned(), text)));
    }
}

impl Text {
    pub fn of(source: &Source) -> Self {
        let path = source.path.as_ref().map(|path| path.to_string_lossy().into_owned());
        Self { path, text: source.text.clone() }
    }

    pub fn source(&self, name: &str) -> Source {
        let name = self.path.clone().unwrap_or_else(|| name.to_owned());
        Source { name, path: self.path.as_ref().map(Into::into), text: self.text.clone() }
    }
}
