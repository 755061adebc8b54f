//! How a formula is serialised. The serialised forms of this crate's types are fields of `inspect --json`, and so
//! must stay as they are.

use serde::{Serialize, Serializer};

use crate::{Definition, Notation, Term};

#[derive(Serialize)]
struct Written {
    text: String,
    latex: String,
}

impl Serialize for Term {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Written { text: self.write(Notation::Text), latex: self.write(Notation::Latex) }.serialize(serializer)
    }
}

impl Serialize for Definition {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Written { text: self.write(Notation::Text), latex: self.write(Notation::Latex) }.serialize(serializer)
    }
}
