//! A C program against the header that `patchcord export c` writes.

use std::fs;
use std::process::Command;

use crate::PATCH;

#[test]
fn a_c_program_builds_and_runs() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("kept.kdl"), PATCH).unwrap();
    fs::write(folder.path().join("program.c"), include_str!("kept.c")).unwrap();
    let run = |program: &str, arguments: &str| {
        let output = Command::new(program).args(arguments.split(' ')).current_dir(&folder).output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    };
    run(env!("CARGO_BIN_EXE_patchcord"), "export c kept.kdl c");
    run("cc", "-std=c99 -pedantic -Wall -Wextra -Werror -Ic c/kept.c program.c -lm -o program");
    assert_eq!(run("sh", "-c ./program"), "0 0.5000\n240 -2.0000\n");
}
