//! Programs written against the release 833be78, which must go on building and working. Add to these, but never
//! change them to suit the code.
//!
//! What that release saved is opened beside the code that reads it: the plug-in's state in `crates/clap/tests`,
//! and preferences, recovery records, racks and layouts with the editor's tests.

mod c_interface;
mod items;
mod library;

/// A patch with every kind of knob. Its output is `level * x`, which `invert` negates and `late` delays by `time`.
const PATCH: &str = r#"
title "Kept"
param level 0.5 min=0 max=2
param time 10 min=1 max=50 unit=ms
param invert #false
param path "dry" choices="dry late"
input x
delay line in=x time=time
select pick by=path dry=x late=line
output y in="level * pick * if(invert, -1, 1)"
preset loud level=2
"#;
