//! The terminal while a patch plays: messages scroll, the status line stays under them, and the user types
//! on the line below that. Without a terminal there are only the messages.

use std::ffi::OsString;
use std::fmt::Display;
use std::io::{self, BufRead, IsTerminal, Write};
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::thread;
use std::time::Duration;

pub struct Screen {
    lines: Receiver<OsString>,
    /// The status line, if it is on the screen.
    status: Option<String>,
}

impl Screen {
    /// Standard input is left alone unless `listen` is set.
    pub fn new(listen: bool) -> Self {
        let (sender, lines) = mpsc::sync_channel(64);
        if listen {
            thread::spawn(move || read_lines(&sender));
        }
        Self { lines, status: None }
    }

    pub fn is_interactive(&self) -> bool {
        io::stdin().is_terminal() && can_draw()
    }

    /// The next line that the user has entered, without the spaces around it.
    pub fn next_line(&mut self) -> Option<OsString> {
        let line = self.lines.try_recv().ok()?;
        if self.status.is_some() && self.is_interactive() {
            // Enter has moved the cursor down a line.
            write("\x1b[A\x1b[J");
        }
        Some(line)
    }

    pub fn say(&mut self, message: impl Display) {
        let status = self.erase();
        write(&format!("{message}\n"));
        if let Some(status) = status {
            self.show(status);
        }
    }

    /// Draws the status line, leaving the cursor and whatever is being typed where they are.
    pub fn show(&mut self, status: String) {
        if !can_draw() {
            self.status = None;
            return;
        }
        let width = usize::from(console::Term::stderr().size().1);
        let line: String = status.chars().take(width.saturating_sub(1)).collect();
        write(&match self.status.replace(status) {
            Some(_) => format!("\x1b7\x1b[A\r{line}\x1b[K\x1b8"),
            None => format!("{line}\n"),
        });
    }

    fn erase(&mut self) -> Option<String> {
        self.status.take().filter(|_| can_draw()).inspect(|_| write("\x1b[A\r\x1b[J"))
    }
}

impl Drop for Screen {
    fn drop(&mut self) {
        self.erase();
    }
}

fn write(text: &str) {
    let _ = io::stderr().write_all(text.as_bytes());
}

/// A job in the background must not draw over the shell.
fn can_draw() -> bool {
    #[cfg(unix)]
    if nix::unistd::tcgetpgrp(io::stderr()) != Ok(nix::unistd::getpgrp()) {
        return false;
    }
    io::stderr().is_terminal() && std::env::var_os("TERM").is_none_or(|terminal| terminal != "dumb")
}

/// A line may name a file, and on Unix a name is any bytes.
fn to_os_string(line: &[u8]) -> OsString {
    #[cfg(unix)]
    return std::os::unix::ffi::OsStringExt::from_vec(line.into());
    #[cfg(not(unix))]
    return String::from_utf8_lossy(line).into_owned().into();
}

fn read_lines(sender: &SyncSender<OsString>) {
    // A background job that reads the terminal is stopped, sound and all. With this it gets an error instead.
    #[cfg(unix)]
    let _ = nix::sys::signal::SigSet::from(nix::sys::signal::SIGTTIN).thread_block();
    for line in io::stdin().lock().split(b'\n') {
        match line {
            Ok(line) if sender.send(to_os_string(line.trim_ascii())).is_ok() => {}
            Err(_) if io::stdin().is_terminal() => thread::sleep(Duration::from_millis(200)),
            _ => return,
        }
    }
}
