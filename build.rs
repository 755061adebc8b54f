//! The shipped patches are embedded, so a change to any of them needs a new build.

fn main() {
    println!("cargo::rerun-if-changed=patches");
}
