//! The public items of the inner crates, with their types, as rustdoc listed them in the release. Each line compiles
//! only while its item keeps that path and type. Nothing here runs.
#![allow(dead_code, unused_imports, clippy::all)]

mod traits {
    pub use std::error::Error;
    pub use std::fmt::{Debug, Display};
    pub use std::hash::Hash;
}

/// Stands for any value of a type.
fn any<T>() -> T {
    unreachable!("only its type is used")
}

macro_rules! exists {
    ($item:path) => {{
        use $item as _;
    }};
}

macro_rules! implements {
    ($type:ty, $($bounds:tt)+) => {{
        fn check<T: $($bounds)+>() {}
        check::<$type>();
    }};
}

macro_rules! constant {
    ($constant:path, $type:ty) => {
        let _: $type = $constant;
    };
}

macro_rules! function {
    ($function:path, ($($argument:ty),*) -> $result:ty) => {
        let _: $result = $function($(super::any::<$argument>()),*);
    };
}

macro_rules! field {
    ($struct:ty, $field:tt: $type:ty) => {
        let _: $type = super::any::<$struct>().$field;
    };
}

macro_rules! variant {
    ($($path:ident)::+, { $($field:tt: $type:ty),* }) => {
        let _ = $($path)::+ { $($field: super::any::<$type>()),* };
    };
}

mod analysis;
mod export;
mod graph;
mod nodes;
mod runtime;
